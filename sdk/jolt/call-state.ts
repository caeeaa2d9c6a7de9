import type { BufferInput, CallResult, ServiceDefinition } from "#client";
import { nullValueOf } from "../../lib/buffers/member-values.ts";
import { parametersOf } from "../../lib/buffers/shape.ts";
import type { FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { defaultLimits } from "../../lib/limits/defaults.ts";
import {
  IllegalAccessError,
  JoltException,
  MessageException,
  NoSuchFieldError,
  ServiceException,
} from "./exceptions.ts";
import { notOpened } from "./internal.ts";
import { checked, converted, itemsIn, type Value } from "./values.ts";

/** Each item takes at least a byte, so a request could not hold more. */
const MAX_ITEMS = defaultLimits.maxMessageBytes;

export const NO_RESULT: CallResult = { code: 0, data: {} };

interface Known {
  readonly names: ReadonlySet<string>;
  readonly inputTypes: ReadonlyMap<string, FieldType>;
}

/** What a JoltRemoteService keeps from call to call, held to the service's definition. */
export class CallState {
  readonly service: string;
  priority: number | undefined;
  result = NO_RESULT;
  readonly #owner: object;
  readonly #input = new Map<string, Value[]>();
  #known: Known | undefined;

  constructor(service: string, owner: object) {
    this.service = service;
    this.#owner = owner;
  }

  define(definition: ServiceDefinition): void {
    const inputs = parametersOf(definition, "input");
    const all = [definition.parameters, inputs, parametersOf(definition, "output"), parametersOf(definition, "error")];
    this.#known = {
      names: new Set(all.flat().map(({ name }) => name)),
      inputTypes: new Map(inputs.map(({ name, type }) => [name, type])),
    };
  }

  clear(): void {
    this.#input.clear();
    this.priority = undefined;
    this.result = NO_RESULT;
  }

  input(): BufferInput {
    this.#definition();
    return Object.fromEntries(this.#input);
  }

  output(name: string): readonly unknown[] {
    this.#checkName(name);
    return itemsIn(this.result.data, name);
  }

  add(name: string, type: FieldType, value: unknown): void {
    this.set(name, this.#input.get(name)?.length ?? 0, type, value);
  }

  /** The items before it that have no value become zero or empty. */
  set(name: string, itemNo: number, type: FieldType, value: unknown): void {
    const definedType = this.#inputType(name);
    if (!Number.isInteger(itemNo) || itemNo < 0 || itemNo >= MAX_ITEMS) {
      throw new MessageException(`an item of ${name} must have a number from 0 to ${MAX_ITEMS - 1}`);
    }
    const item = converted(name, checked(name, value, type), definedType);
    const items = this.#input.get(name) ?? [];
    while (items.length < itemNo) items.push(nullValueOf(definedType, undefined) as Value);
    items[itemNo] = item;
    this.#input.set(name, items);
  }

  delete(name: string, itemNo: number): void {
    this.#inputType(name);
    const items = this.#input.get(name);
    if (items?.[itemNo] === undefined) throw new NoSuchFieldError(`${name} has no item ${itemNo}`);
    items.splice(itemNo, 1);
    if (items.length === 0) this.#input.delete(name);
  }

  #inputType(name: string): FieldType {
    this.#checkName(name);
    const type = this.#definition().inputTypes.get(name);
    if (type === undefined) throw new IllegalAccessError(`${name} is not an input of ${this.service}`);
    return type;
  }

  #checkName(name: string): void {
    if (!this.#definition().names.has(name))
      throw new NoSuchFieldError(`${name} is not a parameter of ${this.service}`);
  }

  #definition(): Known {
    if (this.#known !== undefined) return this.#known;
    throw new ServiceException(JoltException.TPEJOLT, `Invalid service: ${notOpened(this.#owner)}`, this.#owner);
  }
}
