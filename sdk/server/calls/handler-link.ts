import { fault } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { type Invocation, ServerBatch, type ServerFrame, type WorkFrame } from "../../../lib/gen/cufflink/v1/server.ts";
import { encodeFrame } from "../../../lib/link/batch.ts";
import { Hogs, isFlooded, LARGE_FRAME_BYTES } from "../../../lib/link/hogs.ts";
import type { Link, LinkListener } from "../../../lib/link/link.ts";
import { failed, Pending } from "../../../lib/link/requests.ts";
import { type Flushable, flushAtEndOfTurn } from "../../../lib/link/turn.ts";
import { Activation } from "./activation.ts";
import { oversize } from "./answers.ts";
import { failureOfThrow } from "./errors.ts";
import { Execution } from "./execution.ts";
import type { Answer, NestedAnswer, NestedRequest, NestedRoute, Origin, Runtime } from "./origin.ts";

const CANCELLED = failure("cancelled", "the caller gave up", { mayHaveRun: true });
const RELEASED = failure("aborted", "the transaction was rolled back before the call started");
const CONGESTED = failure("overloaded", "the server's answers are not being read fast enough");
const DROPPED = failure("overloaded", "the reply was dropped: too much is queued for the handler", {
  mayHaveRun: true,
});

/** The server's end of one handler's stream. */
export class HandlerLink implements LinkListener<WorkFrame>, Flushable, Origin, NestedRoute {
  readonly handler: NestedRoute = this;
  readonly #link: Link<ServerFrame, WorkFrame>;
  readonly #runtime: Runtime;
  readonly #executions = new Map<number, Execution>();
  readonly #requests = new Pending<(answer: NestedAnswer) => void>();
  readonly #hogs = new Hogs();
  /** The calls that this turn of the event loop has read. */
  readonly #arrivals = new Map<number, Invocation>();
  #arrivedAt = 0;

  constructor(link: Link<ServerFrame, WorkFrame>, runtime: Runtime) {
    this.#link = link;
    this.#runtime = runtime;
  }

  onFrame({ id, body }: WorkFrame): void {
    if (body === undefined) return;
    switch (body.$case) {
      case "invoke":
        return this.#arrive(id, body.value);
      case "cancel":
        this.#arrivals.delete(id);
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
    this.#arrivals.clear();
    for (const execution of this.#executions.values()) execution.cancel(lost);
    this.#executions.clear();
    for (const onAnswer of this.#requests.takeAll()) onAnswer(failed(lost));
    this.#runtime.participant.releaseOwner(this);
  }

  /** Starts the calls that have arrived. */
  flush(): void {
    for (const [id, invocation] of this.#arrivals) this.#invoke(id, invocation);
    this.#arrivals.clear();
  }

  refusalFor(session: string): Failure | undefined {
    return this.#hogs.refuses(this.#link, session) ? CONGESTED : undefined;
  }

  answer(id: number, body: Answer, session = ""): void {
    this.#executions.delete(id);
    try {
      const bytes = this.#encode({ id, invocation: body.$case === "forward" ? id : 0, body });
      // Calls that were running already could overflow the link, which would fail those of every session.
      if (bytes.length >= LARGE_FRAME_BYTES && isFlooded(this.#link)) return this.answer(id, failed(DROPPED));
      this.#link.sendEncoded(bytes);
      this.#hogs.note(this.#link, session, bytes.length);
    } catch (error) {
      this.#link.send({ id, invocation: 0, body: failed(failureOfThrow(error, "a service", this.#runtime.log)) });
    }
  }

  request(invocation: number, body: NestedRequest, onAnswer: (answer: NestedAnswer) => void): number {
    const id = this.#requests.add(onAnswer);
    try {
      if (this.#link.closed) throw fault("connection-lost", "lost the handler");
      // An end must get through: it frees locks.
      if (body.$case !== "end" && isFlooded(this.#link))
        throw fault("overloaded", "too much is queued for the handler");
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

  /**
   * A call starts only when all that is ready has been read. If the process was too busy to read for a
   * while, the call's time may have run out in the socket, and then its cancellation is right behind it.
   */
  #arrive(id: number, invocation: Invocation): void {
    if (this.#arrivals.has(id) || this.#executions.has(id)) {
      return this.#link.abort(failure("malformed-frame", `the id ${id} is in use`));
    }
    if (this.#arrivals.size === 0) {
      this.#arrivedAt = performance.now();
      flushAtEndOfTurn(this);
    }
    this.#arrivals.set(id, invocation);
  }

  #invoke(id: number, invocation: Invocation): void {
    const execution = Execution.begin(new Activation(this.#runtime, this, id, invocation, this.#arrivedAt));
    if (execution === undefined) return;
    // Its own answer, or another that it caused, may have closed the link.
    if (this.#link.closed) execution.cancel(CANCELLED);
    else this.#executions.set(id, execution);
  }

  #encode(frame: ServerFrame & { body: Answer | NestedRequest }): Uint8Array {
    const bytes = encodeFrame<ServerFrame>(ServerBatch, frame);
    const tooLarge = oversize(frame.body.$case, bytes.length, this.#runtime.limits);
    if (tooLarge !== undefined) throw tooLarge;
    return bytes;
  }
}
