import type { BufferData, CufflinkEvent } from "#client";
import { FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { outputOf } from "./internal.ts";
import { converted, itemsIn, type ValueOf } from "./values.ts";

const { BYTE, SHORT, INTEGER, LONG, FLOAT, DOUBLE, STRING, CARRAY } = FieldType;

/** The get methods. Each gives its default if there is no such item. Items count from 0. */
export abstract class Message {
  abstract [outputOf](name: string): readonly unknown[];

  getOccurrenceCount(name: string): number {
    return this[outputOf](name).length;
  }

  getByteDef(name: string, def: number): number {
    return this.#item(name, 0, BYTE) ?? def;
  }

  getByteItemDef(name: string, itemNo: number, def: number): number {
    return this.#item(name, itemNo, BYTE) ?? def;
  }

  getShortDef(name: string, def: number): number {
    return this.#item(name, 0, SHORT) ?? def;
  }

  getShortItemDef(name: string, itemNo: number, def: number): number {
    return this.#item(name, itemNo, SHORT) ?? def;
  }

  getIntDef(name: string, def: number): number {
    return this.#item(name, 0, INTEGER) ?? def;
  }

  getIntItemDef(name: string, itemNo: number, def: number): number {
    return this.#item(name, itemNo, INTEGER) ?? def;
  }

  getLongDef(name: string, def: bigint): bigint {
    return this.#item(name, 0, LONG) ?? def;
  }

  getLongItemDef(name: string, itemNo: number, def: bigint): bigint {
    return this.#item(name, itemNo, LONG) ?? def;
  }

  getFloatDef(name: string, def: number): number {
    return this.#item(name, 0, FLOAT) ?? def;
  }

  getFloatItemDef(name: string, itemNo: number, def: number): number {
    return this.#item(name, itemNo, FLOAT) ?? def;
  }

  getDoubleDef(name: string, def: number): number {
    return this.#item(name, 0, DOUBLE) ?? def;
  }

  getDoubleItemDef(name: string, itemNo: number, def: number): number {
    return this.#item(name, itemNo, DOUBLE) ?? def;
  }

  getStringDef<Default extends string | null>(name: string, def: Default): string | Default {
    return this.#item(name, 0, STRING) ?? def;
  }

  getStringItemDef<Default extends string | null>(name: string, itemNo: number, def: Default): string | Default {
    return this.#item(name, itemNo, STRING) ?? def;
  }

  getBytesDef<Default extends Uint8Array | null>(name: string, def: Default): Uint8Array | Default {
    return this.#item(name, 0, CARRAY) ?? def;
  }

  getBytesItemDef<Default extends Uint8Array | null>(name: string, itemNo: number, def: Default): Uint8Array | Default {
    return this.#item(name, itemNo, CARRAY) ?? def;
  }

  /** The guide has both names for it. */
  getBytesItemsDef<Default extends Uint8Array | null>(
    name: string,
    itemNo: number,
    def: Default,
  ): Uint8Array | Default {
    return this.getBytesItemDef(name, itemNo, def);
  }

  #item<Type extends FieldType>(name: string, itemNo: number, type: Type): ValueOf<Type> | undefined {
    const item = this[outputOf](name)[itemNo];
    return item === undefined ? undefined : converted(name, item, type);
  }
}

/** The data of an event or a notification. It has no definition, so any name may be asked for. */
export class JoltMessage extends Message {
  readonly #data: BufferData;

  constructor(data: BufferData) {
    super();
    this.#data = data;
  }

  [outputOf](name: string): readonly unknown[] {
    return itemsIn(this.#data, name);
  }
}

/** What `JoltSession.onReply` is given. */
export class JoltReply {
  readonly #event: CufflinkEvent;

  constructor(event: CufflinkEvent) {
    this.#event = event;
  }

  getMessage(): JoltMessage {
    return new JoltMessage(this.#event.data);
  }

  getEventName(): string {
    return this.#event.name;
  }

  getEventId(): string {
    return this.#event.id;
  }
}
