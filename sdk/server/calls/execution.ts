import { type BufferData, fromBuffer } from "../../../lib/buffers/values.ts";
import { messageOf } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { failed } from "../../../lib/link/requests.ts";
import { knownReason, reasonOf } from "../../../lib/telemetry/labels.ts";
import { tracing } from "../../../lib/telemetry/tracing.ts";
import { type DeadlineSlot, deadlines, type Expirable } from "../../../lib/time/deadlines.ts";
import type { Job } from "../scheduling/scheduler.ts";
import type { Ticket } from "../scheduling/work-queue.ts";
import type { Service } from "../service.ts";
import { conform } from "../shape.ts";
import type { Activation } from "./activation.ts";
import { weightOf } from "./answers.ts";
import { CallContext } from "./call-context.ts";
import { runInDatabase } from "./in-database.ts";
import type { Answer } from "./origin.ts";

const DEFAULT_PRIORITY = 50;
const MAX_PRIORITY = 100;

/** The end of its time in which a call gives way to those that wait behind it. */
const LATE_SHARE = 0.2;
const MAX_LATE_MS = 1000;

/** Timers overflow beyond this. */
const MAX_TIMEOUT_MS = 2 ** 30;

/**
 * The life of one call: its wait for a slot, its deadline, and its one answer. "interrupted" is a call
 * that nobody waits for and whose service has yet to return. A `run` that returns at once costs no promise and no timer.
 */
export class Execution implements Job, Expirable {
  readonly depth: number;
  readonly branch: string | undefined;
  readonly rejoins: boolean;
  readonly #call: Activation;
  readonly #service: Service;
  #state: "queued" | "running" | "interrupted" | "ended" = "queued";
  #slot: DeadlineSlot | undefined;

  private constructor(call: Activation, service: Service) {
    const { depth, transaction } = call.invocation;
    this.#call = call;
    this.#service = service;
    this.depth = depth;
    this.branch = service.options.database === undefined ? undefined : transaction?.id;
    this.rejoins = this.branch !== undefined && transaction?.rejoin === true;
  }

  /** Returns the execution unless the call has been answered already. */
  static begin(call: Activation): Execution | undefined {
    const { runtime, origin, id, invocation } = call;
    const service = runtime.services.get(invocation.service);
    if (service === undefined) {
      origin.answer(id, failed(failure("unknown-service", `this server does not offer ${invocation.service}`)));
      return undefined;
    }
    call.beginSpan(service.name);
    const execution = new Execution(call, service);
    runtime.scheduler.admit(execution);
    if (execution.#state === "ended") return undefined;
    execution.#slot = deadlines.add(execution, Math.min(call.remainingMs(), MAX_TIMEOUT_MS));
    return execution;
  }

  ticket(): Ticket {
    const { priority, buffer } = this.#call.invocation;
    return {
      priority: Math.min(priority || DEFAULT_PRIORITY, MAX_PRIORITY),
      session: this.#session,
      bytes: weightOf(buffer),
    };
  }

  start(now: number): void {
    const { tracer } = tracing;
    if (tracer === undefined) return this.#run(now);
    const { span, trace, arrivedAt } = this.#call;
    span?.set({ "cufflink.queued_ms": now - arrivedAt });
    // Also for a call without a trace: the call whose end freed the slot may have left its own span active.
    tracer.activate(span, trace, () => this.#run(now));
  }

  refuse(cause: Failure): void {
    this.#call.span?.end(knownReason(cause.reason));
    this.#end();
    this.#call.origin.answer(this.#call.id, failed(cause));
  }

  expire(): void {
    if (this.#state === "interrupted") return this.#abandon();
    const cause = this.#timeout();
    this.cancel(cause);
    this.#call.origin.answer(this.#call.id, failed(cause));
  }

  /** Stops the call, and sends no answer. */
  cancel(cause: Failure): void {
    const { scheduler, abandonAfterMs } = this.#call.runtime;
    this.#call.span?.end(knownReason(cause.reason));
    if (this.#state === "queued") {
      scheduler.withdraw(this);
      this.#end();
    } else if (this.#state === "running") {
      this.#state = "interrupted";
      deadlines.remove(this, this.#slot);
      this.#slot = deadlines.add(this, abandonAfterMs);
      this.#call.interrupt(cause);
    }
  }

  get #session(): string {
    const { caller } = this.#call.invocation;
    return caller?.sessionId || (caller?.user ?? "");
  }

  /** Under overload every call nears its deadline in the queue, and starting them then would only make late answers. */
  get #latestStart(): number {
    const { arrivedAt, invocation, runtime } = this.#call;
    const marginMs = runtime.scheduler.queued > 0 ? Math.min(invocation.timeoutMs * LATE_SHARE, MAX_LATE_MS) : 0;
    return arrivedAt + invocation.timeoutMs - marginMs;
  }

  #run(now: number): void {
    const call = this.#call;
    this.#state = "running";
    if (now >= this.#latestStart) return this.#finish(failed(this.#timeout()));
    const refusal = call.origin.refusalFor?.(this.#session);
    if (refusal !== undefined) return this.#finish(failed(refusal));
    const input = this.#readInput();
    if (input === undefined) return;
    if (this.#service.options.database !== undefined) return this.#await(runInDatabase(call, this.#service, input));
    call.began = true;
    let result: unknown;
    try {
      result = this.#service.run(input, new CallContext(call, undefined));
    } catch (error) {
      return this.#conclude(error, true);
    }
    if (isThenable(result)) this.#awaitResult(result);
    else this.#conclude(result, false);
  }

  #readInput(): BufferData | undefined {
    const { buffer, service } = this.#call.invocation;
    let problem: string | undefined;
    try {
      const input = buffer === undefined ? {} : fromBuffer(buffer);
      problem = conform(input, this.#service.inputRules);
      if (problem === undefined) return input;
    } catch (error) {
      problem = messageOf(error);
    }
    this.#finish(failed(failure("bad-input", `${service}: ${problem}`)));
    return undefined;
  }

  #await(answer: Promise<Answer>): void {
    void answer.then((settled) => this.#finish(settled));
  }

  #awaitResult(result: PromiseLike<unknown>): void {
    Promise.resolve(result).then(
      (value) => this.#conclude(value, false),
      (error) => this.#conclude(error, true),
    );
  }

  #conclude(outcome: unknown, threw: boolean): void {
    const call = this.#call;
    let answer: Answer;
    try {
      answer = threw ? call.threw(outcome) : call.returned(outcome, this.#service.outputRules);
    } catch (error) {
      answer = failed(call.failureOf(error));
    }
    this.#finish(answer);
  }

  #finish(answer: Answer): void {
    if (this.#state === "ended") return;
    const { origin, id, runtime, span } = this.#call;
    span?.end(answer.$case === "forward" ? undefined : reasonOf(answer));
    if (this.#state === "running") {
      const honest = answer.$case === "failure" ? failed(this.#call.withHonestRetry(answer.value)) : answer;
      origin.answer(id, honest, this.#session);
    }
    this.#end();
    runtime.scheduler.finished(this);
  }

  /** Code cannot be stopped from outside, but it can be named, and its slot can go to another call. */
  #abandon(): void {
    const { runtime, invocation, log } = this.#call;
    const details = { service: invocation.service, afterMs: runtime.abandonAfterMs };
    log.warn(details, "a service ignores its signal and still runs; its slot goes to another call");
    this.#end();
    runtime.scheduler.finished(this);
  }

  #end(): void {
    this.#state = "ended";
    deadlines.remove(this, this.#slot);
  }

  #timeout(): Failure {
    const { invocation, began } = this.#call;
    const what = `${invocation.service} did not ${began ? "finish" : "start"} within ${invocation.timeoutMs} ms`;
    return failure("timeout", what, { mayHaveRun: began });
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}
