import { FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { CallState } from "./call-state.ts";
import { JoltException, ServiceException } from "./exceptions.ts";
import { inner, outputOf } from "./internal.ts";
import { Message } from "./message.ts";
import { firstBytes } from "./values.ts";

const { BYTE, SHORT, INTEGER, LONG, FLOAT, DOUBLE, STRING, CARRAY } = FieldType;

/** A service's input and output. The add, set and delete methods work on the input, and the get methods on the output. */
export abstract class JoltRequestMessage extends Message {
  readonly #request: CallState;

  constructor(name: string) {
    super();
    this.#request = new CallState(name, this);
  }

  get [inner](): CallState {
    return this.#request;
  }

  [outputOf](name: string): readonly unknown[] {
    return this.#request.output(name);
  }

  getName(): string {
    return this.#request.service;
  }

  /** That of the last call, whether the service succeeded or failed. */
  getApplicationCode(): number {
    return this.#request.result.code;
  }

  /** From 1 to 100, highest first. It holds until `clear`. */
  setRequestPriority(priority: number): void {
    if (!Number.isInteger(priority) || priority < 1 || priority > 100) {
      throw new ServiceException(JoltException.TPEINVAL, "a priority is a whole number from 1 to 100", this);
    }
    this.#request.priority = priority;
  }

  /** Forgets the input, the output and the priority, which otherwise stay from call to call. */
  clear(): void {
    this.#request.clear();
  }

  delete(name: string): void {
    this.#request.delete(name, 0);
  }

  deleteItem(name: string, itemNo: number): void {
    this.#request.delete(name, itemNo);
  }

  addByte(name: string, value: number): void {
    this.#request.add(name, BYTE, value);
  }

  setByte(name: string, value: number): void {
    this.#request.set(name, 0, BYTE, value);
  }

  setByteItem(name: string, itemNo: number, value: number): void {
    this.#request.set(name, itemNo, BYTE, value);
  }

  addShort(name: string, value: number): void {
    this.#request.add(name, SHORT, value);
  }

  setShort(name: string, value: number): void {
    this.#request.set(name, 0, SHORT, value);
  }

  setShortItem(name: string, itemNo: number, value: number): void {
    this.#request.set(name, itemNo, SHORT, value);
  }

  addInt(name: string, value: number): void {
    this.#request.add(name, INTEGER, value);
  }

  setInt(name: string, value: number): void {
    this.#request.set(name, 0, INTEGER, value);
  }

  setIntItem(name: string, itemNo: number, value: number): void {
    this.#request.set(name, itemNo, INTEGER, value);
  }

  addLong(name: string, value: bigint | number): void {
    this.#request.add(name, LONG, value);
  }

  setLong(name: string, value: bigint | number): void {
    this.#request.set(name, 0, LONG, value);
  }

  setLongItem(name: string, itemNo: number, value: bigint | number): void {
    this.#request.set(name, itemNo, LONG, value);
  }

  addFloat(name: string, value: number): void {
    this.#request.add(name, FLOAT, value);
  }

  setFloat(name: string, value: number): void {
    this.#request.set(name, 0, FLOAT, value);
  }

  setFloatItem(name: string, itemNo: number, value: number): void {
    this.#request.set(name, itemNo, FLOAT, value);
  }

  addDouble(name: string, value: number): void {
    this.#request.add(name, DOUBLE, value);
  }

  setDouble(name: string, value: number): void {
    this.#request.set(name, 0, DOUBLE, value);
  }

  setDoubleItem(name: string, itemNo: number, value: number): void {
    this.#request.set(name, itemNo, DOUBLE, value);
  }

  addString(name: string, value: string): void {
    this.#request.add(name, STRING, value);
  }

  setString(name: string, value: string): void {
    this.#request.set(name, 0, STRING, value);
  }

  setStringItem(name: string, itemNo: number, value: string): void {
    this.#request.set(name, itemNo, STRING, value);
  }

  addBytes(name: string, value: Uint8Array, len?: number): void {
    this.#request.add(name, CARRAY, firstBytes(name, value, len));
  }

  setBytes(name: string, value: Uint8Array, len?: number): void {
    this.#request.set(name, 0, CARRAY, firstBytes(name, value, len));
  }

  setBytesItem(name: string, itemNo: number, value: Uint8Array, len?: number): void {
    this.#request.set(name, itemNo, CARRAY, firstBytes(name, value, len));
  }
}
