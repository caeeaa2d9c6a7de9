import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { LoadPart } from "../../../lib/gen/cufflink/v1/admin.ts";
import { LoadRequest } from "../../../lib/gen/cufflink/v1/repository.ts";
import { encode } from "../../../lib/link/batch.ts";
import type { Scope } from "../calls/scope.ts";

/** The loads whose last part has not come, by connection. */
export class PartialLoads {
  readonly #loads = new WeakMap<Scope, { parts: Uint8Array[]; bytes: number }>();

  /** Returns all the parts, encoded, once this is the last. */
  add(scope: Scope, { request: part, more, index }: LoadPart): Uint8Array[] | undefined {
    const earlier = index === 0 ? undefined : this.#loads.get(scope);
    this.#loads.delete(scope);
    if (part === undefined) throw fault("invalid-request", "the load holds no request");
    if (index !== (earlier?.parts.length ?? 0)) {
      throw fault(
        "invalid-request",
        "the load was cut off between two of its parts and changed nothing; send it again",
      );
    }
    const { maxDefinitionsBytes } = scope.core.settings;
    const head = earlier ? { packages: [], dryRun: false, author: "" } : { author: scope.origin.caller.user };
    const encoded = encode(LoadRequest, { ...part, ...head });
    const bytes = (earlier?.bytes ?? 0) + encoded.length;
    if (bytes > maxDefinitionsBytes) throw fault("too-large", `a load is limited to ${maxDefinitionsBytes} bytes`);
    const parts = earlier?.parts ?? [];
    parts.push(encoded);
    if (!more) return parts;
    this.#loads.set(scope, { parts, bytes });
    return undefined;
  }
}
