import { CufflinkError, fault, messageOf } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Reply } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import type { CancelTimer, Clock } from "../../../lib/time/clock.ts";
import type { Resource, ResourceBranch } from "./resource.ts";
import { Slots, type Ticket } from "./slots.ts";
import { type Aside, Turn } from "./turn.ts";

export type Work<Handle> = (handle: Handle, aside: Aside) => Promise<Reply>;

export interface BranchOptions<Handle> {
  readonly resource: Resource<Handle>;
  readonly connections: Slots;
  readonly clock: Clock;
  readonly label: string;
  /** Outside any transaction: it lasts for one call. */
  readonly local: boolean;
  readonly owner: object;
  /** When its transaction began. The oldest gets the next connection. */
  readonly beganAtMs: number;
  readonly timeoutMs: number;
  /** It takes no more calls. `fate` rejects, with the cause, unless it was prepared or committed. */
  onEnd(fate: Promise<Fate>): void;
}

export type Fate = "prepared" | "committed" | "read-only";

type State =
  | { readonly kind: "open" }
  | { readonly kind: "completing"; readonly fate: Promise<Fate> }
  | { readonly kind: "aborted"; readonly cause: Failure; readonly rolledBack: Promise<void> };

/** The cause for work that has been undone, and that may well succeed when it is tried again. */
export function conflict(message: string): Failure {
  return failure("deadlock", message, { mayHaveRun: true, retryable: true });
}

/** One transaction's work in one resource, from its first call until it is prepared or ended. */
export class Branch<Handle> {
  readonly label: string;
  readonly owner: object;
  /** When the latest call came. */
  calledAtMs = 0;
  readonly #options: BranchOptions<Handle>;
  readonly #ticket: Ticket;
  readonly #turns = new Slots(1);
  readonly #begun: Promise<void>;
  readonly #cancelDeadline: CancelTimer;
  #held: ResourceBranch<Handle> | undefined;
  #state: State = { kind: "open" };
  #calls = 0;
  #callFailed = false;

  constructor(options: BranchOptions<Handle>) {
    this.#options = options;
    this.label = options.label;
    this.owner = options.owner;
    this.#ticket = options.connections.request(options.label, options.beganAtMs);
    this.#cancelDeadline = options.clock.after(options.timeoutMs, () => {
      const [reason, what] = options.local
        ? (["timeout", "call"] as const)
        : (["transaction-timeout", "transaction"] as const);
      void this.abort(failure(reason, `the ${what} ran out of time and was rolled back`, { mayHaveRun: true }));
    });
    this.#begun = this.#begin();
  }

  get waitsFor(): "connection" | "store" | undefined {
    if (this.#state.kind !== "open") return undefined;
    if (!this.#options.connections.holds(this.#ticket)) return "connection";
    return this.#held?.busy ? "store" : undefined;
  }

  async call(signal: AbortSignal, work: Work<Handle>): Promise<Reply> {
    const turn = new Turn(this.#turns);
    const cancel = (): void => void this.abort(cancellation(signal));
    const guard = (): void => {
      this.#checkOpen();
      if (turn.ended) throw fault("invalid-request", "the call has returned, so its database handle is revoked");
    };
    this.#calls += 1;
    this.calledAtMs = this.#options.clock.now();
    if (signal.aborted) cancel();
    signal.addEventListener("abort", cancel);
    try {
      await this.#begun;
      this.#checkOpen();
      await turn.take();
      const reply = await work(this.#checkOpen().handle(guard), turn.aside);
      this.#checkOpen();
      this.#callFailed ||= reply.failed;
      return reply;
    } catch (error) {
      this.#callFailed = true;
      // Whatever the service made of a conflict or a rollback, the caller must hear of that itself.
      const cause = this.#abortCause();
      if (cause === undefined) throw error;
      throw new CufflinkError(cause, { cause: error });
    } finally {
      signal.removeEventListener("abort", cancel);
      turn.end();
      this.#calls -= 1;
    }
  }

  /** Ends the branch by `finish` if it is fit to commit, and rolls it back otherwise. */
  async complete(finish: (held: ResourceBranch<Handle>) => Promise<Fate>): Promise<Fate> {
    if (this.#state.kind === "completing") return this.#state.fate;
    if (this.#calls > 0 || this.#callFailed) {
      const why = this.#calls > 0 ? "was still running" : "failed";
      void this.abort(failure("aborted", `a call of the transaction ${why}`));
    }
    const fate = finish(this.#checkOpen()).finally(() => this.#options.connections.leave(this.#ticket));
    this.#end({ kind: "completing", fate }, fate);
    return fate;
  }

  /** Rolls back unless completion has begun: from then on only the coordinator may decide. Never rejects. */
  abort(cause: Failure): Promise<void> {
    if (this.#state.kind === "aborted") return this.#state.rolledBack;
    if (this.#state.kind === "completing") return Promise.resolve();
    const { connections } = this.#options;
    if (!connections.holds(this.#ticket)) connections.leave(this.#ticket);
    const rolledBack = this.#begun.then(() => this.#held?.rollback()).finally(() => connections.leave(this.#ticket));
    this.#turns.dismissWaiters();
    this.#end({ kind: "aborted", cause, rolledBack }, Promise.reject(new RolledBack(cause)));
    return rolledBack;
  }

  #end(state: State, fate: Promise<Fate>): void {
    this.#state = state;
    this.#cancelDeadline();
    fate.catch(() => {});
    this.#options.onEnd(fate);
  }

  async #begin(): Promise<void> {
    const { resource, connections, clock, label, timeoutMs } = this.#options;
    const cancelWait = connections.holds(this.#ticket)
      ? undefined
      : clock.after(resource.capacityWaitMs, () => {
          const busy = `all ${resource.capacity} database connections stayed busy for ${resource.capacityWaitMs} ms`;
          void this.abort(conflict(busy));
        });
    await this.#ticket.granted;
    cancelWait?.();
    if (this.#state.kind !== "open") return;
    try {
      this.#held = await resource.begin({ label, timeoutMs });
    } catch (error) {
      void this.abort(failure("resource-error", `the database could not begin: ${messageOf(error)}`));
    }
  }

  #abortCause(): Failure | undefined {
    const broken = this.#held?.broken;
    if (broken !== undefined) void this.abort(broken.failure);
    return this.#state.kind === "aborted" ? this.#state.cause : undefined;
  }

  #checkOpen(): ResourceBranch<Handle> {
    const cause = this.#abortCause();
    if (cause !== undefined) throw new RolledBack(cause);
    if (this.#state.kind === "open" && this.#held !== undefined) return this.#held;
    throw fault("aborted", "the transaction is ending and takes no more work");
  }
}

/** The branch was rolled back before anything tried to prepare or commit it. */
export class RolledBack extends CufflinkError {}

function cancellation({ reason }: AbortSignal): Failure {
  if (reason instanceof CufflinkError) return reason.failure;
  return failure("cancelled", "a call was given up, so its work was rolled back", { mayHaveRun: true });
}
