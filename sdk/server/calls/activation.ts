import { CufflinkError } from "../../../lib/errors/cufflink-error.ts";
import { ServiceFailure } from "../../../lib/errors/service-failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import type { Invocation } from "../../../lib/gen/cufflink/v1/server.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { type TraceContext, usableTrace } from "../../../lib/telemetry/trace-context.ts";
import { logOf, type Span, startSpan, tracing } from "../../../lib/telemetry/tracing.ts";
import type { FieldRule } from "../shape.ts";
import { answerOfFailure, answerOfResult } from "./answers.ts";
import { failureOfThrow, ServiceDefect } from "./errors.ts";
import { NestedRequests } from "./nested-requests.ts";
import type { Answer, Origin, Runtime } from "./origin.ts";

/** One call as its service sees it: from `run` to its result. What few calls need is made on first use. */
export class Activation {
  readonly runtime: Runtime;
  readonly origin: Origin;
  readonly id: number;
  readonly invocation: Invocation;
  /** By `performance.now()`. */
  readonly arrivedAt: number;
  /** That of its own span, or else the one that it came with. */
  trace: TraceContext | undefined;
  span: Span | undefined;
  /** The service's code has been entered. */
  began = false;
  #returned = false;
  #interruption: CufflinkError | undefined;
  #controller: AbortController | undefined;
  #requests: NestedRequests | undefined;

  constructor(runtime: Runtime, origin: Origin, id: number, invocation: Invocation, arrivedAt: number) {
    this.runtime = runtime;
    this.origin = origin;
    this.id = id;
    this.invocation = invocation;
    this.arrivedAt = arrivedAt;
    this.trace = usableTrace(invocation.trace);
  }

  get log(): Logger {
    return logOf(this.runtime.log, this.trace);
  }

  /** The parent of a request that the service makes now, which may be a span of the app's own. */
  get currentTrace(): TraceContext | undefined {
    return tracing.tracer?.active() ?? this.trace;
  }

  beginSpan(service: string): void {
    this.span = startSpan("run", "server", this.trace)?.rename(`run ${service}`).set({ "cufflink.service": service });
    this.trace = this.span?.trace ?? this.trace;
  }

  get signal(): AbortSignal {
    if (this.#controller === undefined) {
      this.#controller = new AbortController();
      if (this.#interruption !== undefined) this.#controller.abort(this.#interruption);
    }
    return this.#controller.signal;
  }

  get requests(): NestedRequests {
    const { handler } = this.origin;
    if (handler === undefined) {
      throw new ServiceDefect(`${this.invocation.service} needs a handler for its requests, and was called directly`);
    }
    this.#requests ??= new NestedRequests(handler, this.id);
    return this.#requests;
  }

  /** What is left now of a time that began when the call arrived. Never 0, which on the wire means no limit. */
  remainingMs(timeoutMs: number = this.invocation.timeoutMs): number {
    return Math.max(1, Math.ceil(this.arrivedAt + timeoutMs - performance.now()));
  }

  /** Why the context can no longer be used, if it cannot. */
  closedError(): Error | undefined {
    if (this.#interruption !== undefined || !this.#returned) return this.#interruption;
    const { service } = this.invocation;
    const error = new ServiceDefect(`${service} used its context after its call had ended`);
    this.log.error({ service, err: error }, "a service used its context too late");
    return error;
  }

  /** Nobody waits for the result any longer. */
  interrupt(cause: Failure): void {
    this.#interruption = new CufflinkError(cause);
    this.#requests?.abandon(this.#interruption);
    this.#controller?.abort(this.#interruption);
  }

  /** The answer for what `run` returned. Throws if that is no answer. */
  returned(result: unknown, outputRules: readonly FieldRule[]): Answer {
    const unfinished = this.#close();
    if (unfinished !== undefined) throw unfinished;
    return answerOfResult(result, outputRules, this.invocation.service);
  }

  /** The answer for a ServiceFailure. Anything else is thrown again. */
  threw(error: unknown): Answer {
    // Requests may well be out: Promise.all rejects at the first failure.
    this.#close();
    if (error instanceof ServiceFailure) return answerOfFailure(error, this.invocation.service);
    throw error;
  }

  failureOf(error: unknown): Failure {
    // A service that stops by throwing when it is told to stop has done nothing wrong.
    const stopped = this.#interruption;
    if (stopped !== undefined && (error === stopped || (error as Error | undefined)?.cause === stopped)) {
      return stopped.failure;
    }
    return failureOfThrow(error, this.invocation.service, this.log);
  }

  /** A failure may invite a retry only if all that the service did is undone with it. */
  withHonestRetry(cause: Failure): Failure {
    const lasts = this.invocation.transaction === undefined && this.#requests?.hasLastingEffects;
    return lasts ? { ...cause, retryable: false } : cause;
  }

  #close(): ServiceDefect | undefined {
    this.#returned = true;
    const unfinished = this.#requests?.unfinished;
    if (unfinished === undefined) return undefined;
    const error = new ServiceDefect(`${this.invocation.service} returned before ${unfinished} had ended; await it`);
    this.requests.abandon(error);
    return error;
  }
}
