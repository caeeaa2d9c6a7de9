import { KiB } from "../limits/defaults.ts";

const SLAB_BYTES = 32 * KiB;

/** Bytes of this size are not copied until the message is finished. */
const BULK_BYTES = 4 * KiB;

const MAX_VARINT_BYTES = 10;
const MAX_ONE_BYTE_VARINT = 0x7f;

const utf8 = new TextEncoder();
const float = new DataView(new ArrayBuffer(8));
const floatBytes = new Uint8Array(float.buffer);

interface Bulk {
  /** Where it belongs among the message's other bytes. */
  offset: number;
  readonly bytes: Uint8Array;
}

/**
 * Takes the place of protobuf's BinaryWriter under the generated encoders, and writes the same bytes. That one
 * allocates for each message, and moves a payload once for each message around it. Here small messages are cut
 * from a shared slab, and a payload is copied once.
 */
export class Writer {
  #slab = new Uint8Array(SLAB_BYTES);
  #start = 0;
  #end = 0;
  /** For each open message: the offset of its length, then the bulk bytes that came before it. */
  readonly #forks: number[] = [];
  #bulks: Bulk[] = [];
  #bulkBytes = 0;

  uint32(value: number): this {
    if (value >>> 0 !== value) throw new RangeError(`invalid uint32: ${value}`);
    this.#reserve(MAX_VARINT_BYTES);
    this.#end = putVarint(this.#slab, this.#end, value);
    return this;
  }

  int32(value: number): this {
    return checkInt32(value) >= 0 ? this.uint32(value) : this.#varint64(BigInt(value));
  }

  sint32(value: number): this {
    return this.uint32(((checkInt32(value) << 1) ^ (value >> 31)) >>> 0);
  }

  sint64(value: bigint): this {
    return this.#varint64((value << 1n) ^ (value >> 63n));
  }

  bool(value: boolean): this {
    return this.uint32(value ? 1 : 0);
  }

  double(value: number): this {
    float.setFloat64(0, value, true);
    return this.raw(floatBytes);
  }

  string(value: string): this {
    const text = String(value);
    if (text.length >= BULK_BYTES) return this.bytes(utf8.encode(text));
    this.#reserve(3 * text.length + 1);
    if (text.length <= MAX_ONE_BYTE_VARINT && this.#putAscii(text)) return this;
    this.fork();
    this.#end += utf8.encodeInto(text, this.#slab.subarray(this.#end)).written;
    return this.join();
  }

  bytes(value: Uint8Array): this {
    return this.uint32(value.length).raw(value);
  }

  raw(bytes: Uint8Array): this {
    if (bytes.length >= BULK_BYTES) {
      this.#bulks.push({ offset: this.#end - this.#start, bytes });
      this.#bulkBytes += bytes.length;
      return this;
    }
    this.#reserve(bytes.length);
    this.#slab.set(bytes, this.#end);
    this.#end += bytes.length;
    return this;
  }

  /** Opens a nested message, with one byte for its length. */
  fork(): this {
    this.#reserve(1);
    this.#forks.push(this.#end++ - this.#start, this.#bulkBytes);
    return this;
  }

  join(): this {
    const bulkBytes = this.#bulkBytes - (this.#forks.pop() as number);
    const offset = this.#forks.pop() as number;
    const length = this.#end - this.#start - offset - 1 + bulkBytes;
    if (length > MAX_ONE_BYTE_VARINT) this.#widen(offset, Math.floor((31 - Math.clz32(length)) / 7));
    putVarint(this.#slab, this.#start + offset, length);
    return this;
  }

  finish(): Uint8Array {
    const own = this.#slab.subarray(this.#start, this.#end);
    this.#start = this.#end;
    if (this.#slab.length > SLAB_BYTES) this.#moveTo(new Uint8Array(SLAB_BYTES));
    if (this.#bulks.length === 0) return own;
    const whole = new Uint8Array(own.length + this.#bulkBytes);
    let [read, inserted] = [0, 0];
    for (const { offset, bytes } of this.#bulks) {
      whole.set(own.subarray(read, offset), read + inserted);
      whole.set(bytes, offset + inserted);
      read = offset;
      inserted += bytes.length;
    }
    whole.set(own.subarray(read), read + inserted);
    this.#bulks = [];
    this.#bulkBytes = 0;
    return whole;
  }

  #putAscii(text: string): boolean {
    const slab = this.#slab;
    const first = this.#end + 1;
    for (let index = 0; index < text.length; index += 1) {
      const code = text.charCodeAt(index);
      if (code > 0x7f) return false;
      slab[first + index] = code;
    }
    slab[first - 1] = text.length;
    this.#end = first + text.length;
    return true;
  }

  #varint64(value: bigint): this {
    this.#reserve(MAX_VARINT_BYTES);
    let rest = BigInt.asUintN(64, value);
    for (; rest > 0xffff_ffffn; rest >>= 7n) this.#slab[this.#end++] = Number(rest & 0x7fn) | 0x80;
    this.#end = putVarint(this.#slab, this.#end, Number(rest));
    return this;
  }

  /** Makes room for a longer length at the offset. */
  #widen(offset: number, extra: number): void {
    this.#reserve(extra);
    const body = this.#start + offset + 1;
    this.#slab.copyWithin(body + extra, body, this.#end);
    this.#end += extra;
    for (let index = this.#bulks.length - 1; index >= 0; index -= 1) {
      const bulk = this.#bulks[index] as Bulk;
      if (bulk.offset <= offset) break;
      bulk.offset += extra;
    }
  }

  #reserve(bytes: number): void {
    if (this.#end + bytes <= this.#slab.length) return;
    this.#moveTo(new Uint8Array(Math.max(SLAB_BYTES, 2 * (this.#end - this.#start + bytes))));
  }

  #moveTo(slab: Uint8Array<ArrayBuffer>): void {
    slab.set(this.#slab.subarray(this.#start, this.#end));
    this.#slab = slab;
    this.#end -= this.#start;
    this.#start = 0;
  }
}

function putVarint(target: Uint8Array, start: number, value: number): number {
  let at = start;
  let rest = value;
  for (; rest > MAX_ONE_BYTE_VARINT; rest >>>= 7) target[at++] = rest | 0x80;
  target[at] = rest;
  return at + 1;
}

function checkInt32(value: number): number {
  if ((value | 0) !== value) throw new RangeError(`invalid int32: ${value}`);
  return value;
}
