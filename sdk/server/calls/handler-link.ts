import { fault } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { type Invocation, ServerBatch, type ServerFrame, type WorkFrame } from "../../../lib/gen/cufflink/v1/server.ts";
import { encodeFrame } from "../../../lib/link/batch.ts";
import type { Link, LinkListener } from "../../../lib/link/link.ts";
import { failed, Pending } from "../../../lib/link/requests.ts";
import { Activation } from "./activation.ts";
import { oversize } from "./answers.ts";
import { failureOfThrow } from "./errors.ts";
import { Execution } from "./execution.ts";
import type { Answer, NestedAnswer, NestedRequest, NestedRoute, Origin, Runtime } from "./origin.ts";

const CANCELLED = failure("cancelled", "the caller gave up", { mayHaveRun: true });
const RELEASED = failure("aborted", "the transaction was rolled back before the call started");
const CONGESTED = failure("overloaded", "the server's answers are not being read fast enough");

/** The server's end of one handler's stream. */
export class HandlerLink implements LinkListener<WorkFrame>, Origin, NestedRoute {
  readonly handler: NestedRoute = this;
  readonly #link: Link<ServerFrame, WorkFrame>;
  readonly #runtime: Runtime;
  readonly #executions = new Map<number, Execution>();
  readonly #requests = new Pending<(answer: NestedAnswer) => void>();
  #batchArrivedAt: number | undefined;

  constructor(link: Link<ServerFrame, WorkFrame>, runtime: Runtime) {
    this.#link = link;
    this.#runtime = runtime;
  }

  onFrame({ id, body }: WorkFrame): void {
    if (body === undefined) return;
    switch (body.$case) {
      case "invoke":
        return this.#invoke(id, body.value);
      case "cancel":
        this.#executions.get(id)?.cancel(CANCELLED);
        return void this.#executions.delete(id);
      case "release":
        this.#runtime.scheduler.refuseBranch(body.value.transactionId, RELEASED);
        return void this.#runtime.participant.release(body.value.transactionId);
      default:
        return this.#requests.take(id)?.(body);
    }
  }

  onClose(cause: Failure): void {
    const lost = failure("connection-lost", `lost the handler: ${cause.message}`, { mayHaveRun: true });
    for (const execution of this.#executions.values()) execution.cancel(lost);
    this.#executions.clear();
    for (const onAnswer of this.#requests.takeAll()) onAnswer(failed(lost));
    this.#runtime.participant.releaseOwner(this);
  }

  answer(id: number, body: Answer): void {
    this.#executions.delete(id);
    try {
      this.#link.sendEncoded(this.#encode({ id, invocation: body.$case === "forward" ? id : 0, body }));
    } catch (error) {
      this.#link.send({ id, invocation: 0, body: failed(failureOfThrow(error, "a service", this.#runtime.log)) });
    }
  }

  request(invocation: number, body: NestedRequest, onAnswer: (answer: NestedAnswer) => void): number {
    const id = this.#requests.add(onAnswer);
    try {
      if (this.#link.closed) throw fault("connection-lost", "lost the handler");
      // An end must get through: it frees locks.
      if (body.$case !== "end" && this.#link.congested) throw fault("overloaded", "too much is queued for the handler");
      this.#link.sendEncoded(this.#encode({ id, invocation, body }));
      return id;
    } catch (error) {
      this.#requests.take(id);
      throw error;
    }
  }

  drop(invocation: number, id: number, cancel: boolean): void {
    this.#requests.take(id);
    if (cancel) this.#link.send({ id, invocation, body: { $case: "cancel", value: {} } });
  }

  #invoke(id: number, invocation: Invocation): void {
    if (this.#executions.has(id)) return this.#link.abort(failure("malformed-frame", `the id ${id} is in use`));
    if (this.#link.congested) return this.answer(id, failed(CONGESTED));
    const execution = Execution.begin(new Activation(this.#runtime, this, id, invocation, this.#arrivalTime()));
    if (execution === undefined) return;
    // Its own answer, or another that it caused, may have closed the link.
    if (this.#link.closed) execution.cancel(CANCELLED);
    else this.#executions.set(id, execution);
  }

  /** The time that the earlier calls of a batch take counts against the later ones. */
  #arrivalTime(): number {
    if (this.#batchArrivedAt === undefined) {
      this.#batchArrivedAt = performance.now();
      queueMicrotask(this.#endBatch);
    }
    return this.#batchArrivedAt;
  }

  readonly #endBatch = (): void => {
    this.#batchArrivedAt = undefined;
  };

  #encode(frame: ServerFrame & { body: Answer | NestedRequest }): Uint8Array {
    const bytes = encodeFrame<ServerFrame>(ServerBatch, frame);
    const tooLarge = oversize(frame.body.$case, bytes.length, this.#runtime.limits);
    if (tooLarge !== undefined) throw tooLarge;
    return bytes;
  }
}
