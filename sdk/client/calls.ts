import { type BufferData, type BufferInput, fromBuffer, toBuffer } from "../../lib/buffers/values.ts";
import type { Connection } from "../../lib/client/connection.ts";
import type { ResumingSession } from "../../lib/client/resuming-session.ts";
import { fault } from "../../lib/errors/cufflink-error.ts";
import { ServiceFailure } from "../../lib/errors/service-failure.ts";
import type { CallRequest, Reply, TraceContext } from "../../lib/gen/cufflink/v1/call.ts";
import { MAX_TIMEOUT_MS } from "../../lib/limits/defaults.ts";
import { expectAnswer } from "../../lib/link/requests.ts";
import type { TraceOptions } from "./tracing.ts";

export interface CallOptions extends TraceOptions {
  /** Fails the call with TPETIME after this. The service is told, too. Default and most: the gateway's limit. */
  readonly timeoutMs?: number;
  /** Cancels the call. The service is told, too. */
  readonly signal?: AbortSignal;
  /** From 1 to 100, highest first. Default 50. */
  readonly priority?: number;
}

export interface CallResult<Data = BufferData> {
  /** The service's own code. */
  readonly code: number;
  readonly data: Data;
}

export function checkRange(name: string, value: number | undefined, min: number, max: number): number | undefined {
  if (value === undefined) return undefined;
  if (value >= min && value <= max) return Math.ceil(value);
  throw fault("invalid-request", `${name} must be from ${min} to ${max}`);
}

export function callRequest(
  service: string,
  data: BufferInput,
  priority: number | undefined,
  transactionId: string,
  trace?: TraceContext,
): CallRequest {
  return {
    service,
    payload: { $case: "buffer", value: toBuffer(data) },
    timeoutMs: 0,
    priority: checkRange("priority", priority, 1, 100) ?? 0,
    transactionId,
    resent: false,
    trace,
  };
}

/** Throws a ServiceFailure if the service failed the call. */
export function resultOf(service: string, { failed, code, payload }: Reply): CallResult {
  const data = payload?.$case === "buffer" ? fromBuffer(payload.value) : {};
  if (failed) throw new ServiceFailure(data, code, `${service} failed the call`);
  return { code, data };
}

export function call(
  session: ResumingSession,
  service: string,
  data: BufferInput,
  { timeoutMs, signal, priority }: CallOptions,
  trace: TraceContext | undefined,
  within?: { readonly transactionId: string; readonly connection: Connection },
): Promise<CallResult> {
  return new Promise((resolve, reject) => {
    const value = callRequest(service, data, priority, within?.transactionId ?? "", trace);
    const options = {
      timeoutMs: checkRange("timeoutMs", timeoutMs, 1, MAX_TIMEOUT_MS),
      signal,
      via: within?.connection,
    };
    session.send({ $case: "call", value }, options, (answer) => {
      try {
        resolve(resultOf(service, expectAnswer(answer, "reply")));
      } catch (error) {
        reject(error);
      }
    });
  });
}
