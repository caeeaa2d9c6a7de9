import { type Metadata, ServerInterceptingCall, type ServerInterceptor } from "@grpc/grpc-js";
import { failure } from "../errors/failure.ts";
import type { Failure } from "../gen/cufflink/v1/failure.ts";
import { KiB } from "../limits/defaults.ts";
import type { Logger } from "../log/logger.ts";
import type { Identity } from "./identity.ts";
import { type Grant, grantOf, isOpenToStrangers, type Kind } from "./permissions.ts";
import { type RawCall, rawCall } from "./raw-call.ts";

/** Set by an adapter on a stream that it passes on, which then has a relay's rights in place of the adapter's. */
export const FOR_RELAY_HEADER = "cufflink-for-relay";

/** All that one call of health or reflection may send. */
const MAX_STRANGER_BYTES = 64 * KiB;
const WARN_EVERY_MS = 10_000;

const callers = new WeakMap<Metadata, { readonly kind: Kind; readonly grant: Grant }>();

/** For a stream whose caller may send only some frames: returns the refusal of any other. */
export function frameCheckOf(metadata: Metadata): ((frame: unknown) => Failure | undefined) | undefined {
  const { kind, grant = true } = callers.get(metadata) ?? {};
  if (grant === true) return undefined;
  return (frame) =>
    grant(frame as never) ? undefined : failure("forbidden", `the ${kind} credential may not send this frame`);
}

/** Holds every call at an inner port to the table of permissions, before its request is read. */
export function checkCaller(identity: Identity, log: Logger): ServerInterceptor {
  let warnedAt = -Infinity;
  return ({ path }, call) => {
    const raw = rawCall(call);
    const refusalOf = (metadata: Metadata): Failure | undefined => {
      if (isOpenToStrangers(path)) return limitStranger(raw);
      const proved = identity.kindOfCaller(metadata, () => call.getAuthContext().sslPeerCertificate);
      if (proved === undefined) return failure("unknown-caller", whatIsMissing(identity));
      const kind = proved !== "server" && metadata.get(FOR_RELAY_HEADER).length > 0 ? "relay" : proved;
      const grant = grantOf(path, kind);
      if (grant === undefined) return failure("forbidden", `the ${kind} credential may not use ${path}`);
      callers.set(metadata, { kind, grant });
      return undefined;
    };
    return new ServerInterceptingCall(call, {
      start: (next) =>
        next({
          onReceiveMetadata(metadata, passOn) {
            const refusal = refusalOf(metadata);
            if (refusal === undefined) return passOn(metadata);
            if (performance.now() - warnedAt > WARN_EVERY_MS) {
              warnedAt = performance.now();
              log.warn({ peer: call.getPeer(), path, cause: refusal.message }, "refused a caller");
            }
            raw.refuse(refusal);
          },
        }),
    });
  };
}

function whatIsMissing({ certificates }: Identity): string {
  return certificates === undefined
    ? "the caller's secret is missing or wrong; an app server's is CUFFLINK_SERVER_SECRET"
    : "the caller's certificate must name exactly one kind, such as server.cufflink";
}

function limitStranger({ stream, incomingEncoding, refuse }: RawCall): Failure | undefined {
  if (incomingEncoding !== "identity") return failure("unsupported", "send it without compression");
  let bytes = 0;
  stream.prependListener("data", (chunk: Buffer) => {
    bytes += chunk.length;
    if (bytes > MAX_STRANGER_BYTES) refuse(failure("too-large", `this call may send ${MAX_STRANGER_BYTES} bytes`));
  });
  return undefined;
}
