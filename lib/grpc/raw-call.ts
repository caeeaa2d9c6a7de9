import type { ServerHttp2Stream } from "node:http2";
import type { ServerInterceptingCallInterface } from "@grpc/grpc-js";
import type { Failure } from "../gen/cufflink/v1/failure.ts";
import { statusOf } from "./status.ts";

export interface RawCall {
  readonly stream: ServerHttp2Stream;
  readonly incomingEncoding: string;
  /** Ends the call, and keeps none of what it goes on sending. */
  refuse(cause: Failure): void;
}

/**
 * For a server's first interceptor. grpc-js has no public way to see a message before all of it is in memory, so
 * this reads two private members. Tests hold it to them.
 */
export function rawCall(call: ServerInterceptingCallInterface): RawCall {
  const { stream, incomingEncoding } = call as unknown as RawCall;
  return {
    stream,
    incomingEncoding,
    refuse(cause) {
      call.sendStatus(statusOf(cause));
      stream.removeAllListeners("data");
    },
  };
}
