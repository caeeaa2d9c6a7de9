import { type Metadata, ServerInterceptingCall, type ServerInterceptor } from "@grpc/grpc-js";
import { toFailure } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import { rawCall } from "../../../lib/grpc/raw-call.ts";
import type { AccessLog } from "../../../lib/log/access-log.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { deadlines } from "../../../lib/time/deadlines.ts";
import { logGrpc } from "../access-log.ts";
import { bearerToken, type Lanes } from "../lanes.ts";
import { traceInMetadata } from "../tracing.ts";
import type { Guard } from "./guard.ts";

/** The RPCs that may carry a payload, and do not begin with a hello. */
const TAKES_LARGE = /^\/cufflink\.v1\.Gateway\/(Call|Transact)$/;
const CONNECT = "/cufflink.v1.Gateway/Connect";

export interface GrpcGuardParts {
  readonly guard: Guard;
  readonly lanes: Lanes;
  readonly log: Logger;
  readonly accessLog: AccessLog | undefined;
  readonly requestTimeoutMs: number;
}

const sources = new WeakMap<Metadata, string>();

/** The source of a call that the guard has let through. */
export function sourceOf(metadata: Metadata): string {
  return sources.get(metadata) as string;
}

/** What every RPC passes before its request is read. It must be the first interceptor. */
export function guardGrpc({ guard, lanes, log, accessLog, requestTimeoutMs }: GrpcGuardParts): ServerInterceptor {
  return ({ path }, call) => {
    const { stream, incomingEncoding, refuse } = rawCall(call);
    return new ServerInterceptingCall(call, {
      start(next) {
        let onMessage = (): void => {};
        next({
          onReceiveMessage(message, passOn) {
            onMessage();
            passOn(message);
          },
          onReceiveMetadata(metadata, passOn) {
            const forwardedFor = metadata.get("x-forwarded-for").join(",") || undefined;
            const source = guard.sources.of(call.getConnectionInfo().remoteAddress ?? "", forwardedFor);
            sources.set(metadata, source);
            if (accessLog !== undefined) logGrpc(accessLog, path, source, stream, traceInMetadata(metadata));
            // A few compressed bytes would each become a whole message.
            if (incomingEncoding !== "identity") return refuse(failure("unsupported", "send it without compression"));
            const refusal = guard.admitRequest(source, stream);
            if (refusal !== undefined) return refuse(refusal);

            const meter = guard.meter(source);
            const slowSender = {
              expire: () => refuse(failure("timeout", `no request came in ${requestTimeoutMs} ms`)),
            };
            const slot = deadlines.add(slowSender, requestTimeoutMs);
            onMessage = () => {
              deadlines.remove(slowSender, slot);
              if (path === CONNECT) meter.clear();
            };
            stream.once("close", () => {
              deadlines.remove(slowSender, slot);
              meter.clear();
            });
            stream.prependListener("data", (chunk: Buffer) => {
              // The first thing that a stream is sent, unless it is closed, is the welcome.
              meter.known ||= path === CONNECT && stream.headersSent;
              const cause = meter.add(chunk.length);
              if (cause !== undefined) refuse(cause);
            });
            if (!TAKES_LARGE.test(path)) return passOn(metadata);
            identify(lanes, metadata, source).then(
              () => {
                meter.known = true;
                passOn(metadata);
              },
              (error) => refuse(toFailure(error, log)),
            );
          },
        });
      },
    });
  };
}

async function identify(lanes: Lanes, metadata: Metadata, source: string): Promise<unknown> {
  return lanes.for(bearerToken(metadata.get("authorization")[0]?.toString()), source).opened;
}
