import { createHash } from "node:crypto";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import { TypedBuffer } from "../../../lib/gen/cufflink/v1/buffer.ts";
import type { Reply } from "../../../lib/gen/cufflink/v1/call.ts";
import type { CommittedClaim, Receipt, RecordedCall } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import { encode } from "../../../lib/link/batch.ts";
import { sizeOf } from "../calls/payload.ts";

/** The same for two checked requests that differ only in the order of their fields, or in their form. */
export function digestOf(service: string, request: TypedBuffer): Buffer {
  return createHash("sha256")
    .update(JSON.stringify(service))
    .update(encode(TypedBuffer, canonical(request)))
    .digest();
}

function canonical(buffer: TypedBuffer): TypedBuffer {
  const fields = buffer.fields.map((field) => ({ ...field, isList: false, buffers: field.buffers.map(canonical) }));
  return { ...buffer, fields: fields.sort((one, other) => (one.name < other.name ? -1 : 1)) };
}

export function keyReused(): Error {
  return fault("key-reused", "this idempotency key has committed with other calls");
}

/** The calls of a transaction that has an idempotency key: written on its first run, read back on a retry. */
export class Ledger {
  /** The transaction that has committed under the key, if one has. */
  readonly earlierId: string | undefined;
  readonly #calls: RecordedCall[];
  readonly #maxBytes: number;
  #bytes = 0;

  constructor(earlier: CommittedClaim | undefined, maxBytes: number) {
    this.earlierId = earlier?.transactionId;
    this.#calls = [...(earlier?.receipt?.calls ?? [])];
    this.#maxBytes = maxBytes;
  }

  /** On a first run, the calls so far. On a retry, those that have not been made again. */
  get receipt(): Receipt {
    return { calls: this.#calls };
  }

  /** The recorded reply on a retry, and nothing on a first run. */
  replay(service: string, request: TypedBuffer): Reply | undefined {
    if (this.earlierId === undefined) return undefined;
    const digest = digestOf(service, request);
    const index = this.#calls.findIndex((call) => digest.equals(call.digest));
    if (index < 0) throw keyReused();
    return this.#calls.splice(index, 1)[0]?.reply;
  }

  record(service: string, request: TypedBuffer, reply: Reply): void {
    if (this.earlierId !== undefined) return;
    const digest = digestOf(service, request);
    this.#bytes += digest.length + (reply.payload?.$case === "buffer" ? sizeOf(reply.payload.value) : 0);
    if (this.#bytes > this.#maxBytes) {
      const message = `the replies kept for an idempotency key are limited to ${this.#maxBytes} bytes`;
      throw fault("too-large", message, { mayHaveRun: true });
    }
    this.#calls.push({ digest, reply });
  }
}
