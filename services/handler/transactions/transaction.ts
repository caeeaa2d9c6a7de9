import { CufflinkError, fault, toFailure } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { TypedBuffer } from "../../../lib/gen/cufflink/v1/buffer.ts";
import { type Outcome, OutcomeState } from "../../../lib/gen/cufflink/v1/call.ts";
import type { TransactionInfo } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import type { Post } from "../../../lib/gen/cufflink/v1/event.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import type { TransactionContext } from "../../../lib/gen/cufflink/v1/server.ts";
import { MiB } from "../../../lib/limits/defaults.ts";
import { failed } from "../../../lib/link/requests.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import type { Histogram } from "../../../lib/telemetry/histogram.ts";
import { type DeadlineSlot, deadlines } from "../../../lib/time/deadlines.ts";
import { newTransactionId } from "../../../lib/transaction/id.ts";
import { aborted, type OutcomeName, outcomeName } from "../../../lib/transaction/outcome.ts";
import type { Answer, Cancellable, Origin } from "../calls/origin.ts";
import { sizeOf } from "../calls/payload.ts";
import type { AppServer } from "../routing/app-server.ts";
import type { HandlerSettings } from "../settings.ts";
import type { Traced } from "../tracing.ts";
import type { CoordinatorClient } from "./coordinator-client.ts";
import { keyReused, Ledger } from "./ledger.ts";

const MAX_EVENTS = 10_000;
const MAX_EVENT_BYTES = 16 * MiB;
const MAX_KEY_LENGTH = 255;

type TransactionState =
  | { readonly phase: "active" }
  /** It can only roll back. `refusal` is what further work is told. */
  | { readonly phase: "abort-only"; readonly refusal: Failure }
  | { readonly phase: "committing" }
  | { readonly phase: "aborted"; readonly refusal: Failure };

/** "replayed" ran nothing, because its idempotency key had committed before. */
export type Ending = OutcomeName | "replayed";

export interface TransactionHost {
  readonly settings: HandlerSettings;
  readonly log: Logger;
  readonly coordinator: CoordinatorClient;
  readonly commitDurations: Histogram;
  /** It holds nothing any longer. */
  onFinished(transaction: Transaction, ending: Ending): void;
}

type Member = Cancellable & { readonly origin: Origin };

/** A transaction until its commit is handed to the coordinator: its calls, its branches and its events. */
export class Transaction {
  readonly id: string;
  readonly timeoutMs: number;
  readonly traced: Traced | undefined;
  /** The server that holds each branch, by resource. */
  readonly branches = new Map<string, AppServer>();
  /** Resolves when an abort has been logged, so that a lookup finds it, or when that has failed. */
  logged: Promise<unknown> | undefined;
  readonly #host: TransactionHost;
  readonly #owner: Origin;
  readonly #beganAt = performance.now();
  readonly #slot: DeadlineSlot;
  readonly #calls = new Set<Member>();
  readonly #events: Post[] = [];
  #eventBytes = 0;
  #ledger: Ledger | undefined;
  #claiming = false;
  #state: TransactionState = { phase: "active" };

  constructor(host: TransactionHost, origin: Origin, timeoutMs: number, traced: Traced | undefined) {
    this.id = newTransactionId(origin.owner, Date.now() + timeoutMs);
    this.timeoutMs = timeoutMs;
    this.traced = traced;
    this.#host = host;
    this.#owner = origin;
    this.#slot = deadlines.add(this, timeoutMs);
  }

  get info(): TransactionInfo {
    const branches = [...this.branches.keys()].map((resource) => ({ resource, state: "open" }));
    const state = this.#state.phase === "committing" ? "committing" : "open";
    return { id: this.id, state, ageMs: performance.now() - this.#beganAt, branches, detail: "" };
  }

  /** Binds an idempotency key before the first call. True when the key has committed before. */
  async claim(key: string, fingerprint: Uint8Array | undefined): Promise<boolean> {
    if (key.length > MAX_KEY_LENGTH || !/^[ -~]+$/.test(key)) {
      throw fault("invalid-request", `an idempotency key is 1 to ${MAX_KEY_LENGTH} printable ASCII characters`);
    }
    if (this.#claiming || this.branches.size + this.#calls.size + this.#events.length > 0) {
      throw fault("invalid-request", "an idempotency key must come once, before the transaction's first call");
    }
    this.#claiming = true;
    const { owner: user } = this.#owner;
    const request = { user, key, fingerprint: fingerprint ?? new Uint8Array(), transactionId: this.id };
    const earlier = await this.#host.coordinator.claim(request, () => this.#state.phase === "active");
    this.#ledger = new Ledger(earlier, this.#host.settings.maxMessageBytes);
    return earlier !== undefined;
  }

  /** Only the owner's own calls are recorded: nested ones do not happen on a retry. */
  ledgerFor(call: Member): Ledger | undefined {
    return call.origin.depth === this.#owner.depth ? this.#ledger : undefined;
  }

  admit(call: Member): void {
    this.#requireActive();
    this.#calls.add(call);
  }

  /** Comes before the work is sent, so that no branch can exist that the commit does not know of. */
  enlist(server: AppServer, resource: string): TransactionContext {
    this.#requireActive();
    const rejoin = this.branches.has(resource);
    if (resource !== "") {
      this.branches.set(resource, server);
      server.pin(this);
    }
    return {
      id: this.id,
      timeoutMs: Math.max(1, Math.ceil(this.#beganAt + this.timeoutMs - performance.now())),
      rejoin,
    };
  }

  /** Takes a call's answer, and returns the one that its caller gets. Any failure dooms the transaction. */
  leave(call: Member, service: string, request: TypedBuffer | undefined, answer: Answer): Answer {
    if (!this.#calls.delete(call)) return answer;
    if (answer.$case === "failure") {
      this.doom(`the call of ${service} failed: ${answer.value.message}`, answer.value);
    } else if (answer.value.failed) {
      this.doom(`${service} failed`);
    } else if (request !== undefined) {
      try {
        this.ledgerFor(call)?.record(service, request, answer.value);
      } catch (error) {
        this.#calls.add(call);
        return this.leave(call, service, request, failed(toFailure(error, this.#host.log)));
      }
    }
    this.#abortIfDoomedAndIdle();
    return answer;
  }

  hold(event: Post): void {
    this.#requireActive();
    const bytes = this.#eventBytes + (event.buffer === undefined ? 0 : sizeOf(event.buffer));
    if (this.#events.length >= MAX_EVENTS || bytes > MAX_EVENT_BYTES) {
      throw fault("too-large", `a transaction holds at most ${MAX_EVENTS} events and ${MAX_EVENT_BYTES} bytes of them`);
    }
    this.#eventBytes = bytes;
    this.#events.push(event);
  }

  /** Calls that are out may still answer, since a service may want to explain a nested failure. */
  doom(why: string, cause?: Failure): void {
    if (this.#state.phase !== "active") return;
    this.#state = { phase: "abort-only", refusal: this.#refusal(why, cause) };
    this.#abortIfDoomedAndIdle();
  }

  expire(): void {
    const message = `the transaction did not end within ${this.timeoutMs} ms`;
    this.#abort(failure("transaction-timeout", message, { transactionId: this.id }));
  }

  rollback(why: string): Outcome {
    return aborted(this.id, this.#abort(this.#refusal(why)));
  }

  /** Never rejects. */
  async commit(): Promise<Outcome> {
    if (this.#calls.size > 0) return this.rollback("calls were still out at commit");
    if (this.#state.phase !== "active") return this.rollback("it could only roll back");
    if (this.#ledger?.earlierId !== undefined) return this.#endReplay(this.#ledger.earlierId, this.#ledger);
    this.#state = { phase: "committing" };
    deadlines.remove(this, this.#slot);
    const askedAt = performance.now();
    const outcome = await this.#host.coordinator.commit({
      transactionId: this.id,
      branches: [...this.branches].map(([resource, { advert }]) => ({
        resource,
        serverId: advert.id,
        serverAddress: advert.address,
        serverKey: advert.key,
      })),
      events: this.#events,
      receipt: this.#ledger?.receipt,
      trace: this.traced?.trace,
    });
    this.#host.commitDurations.record(performance.now() - askedAt);
    this.#finish(outcomeName(outcome));
    return outcome;
  }

  #endReplay(earlierId: string, ledger: Ledger): Outcome {
    this.#state = { phase: "aborted", refusal: this.#refusal("it has ended") };
    this.#finish("replayed");
    if (ledger.receipt.calls.length > 0) return aborted(this.id, toFailure(keyReused(), this.#host.log));
    return { transactionId: earlierId, state: OutcomeState.COMMITTED, completing: false, cause: undefined };
  }

  #refusal(why: string, cause?: Failure): Failure {
    const reason = cause?.reason === "deadlock" ? "deadlock" : "aborted";
    const options = { retryable: reason === "deadlock" || cause?.retryable === true, transactionId: this.id };
    return failure(reason, `the transaction was rolled back: ${why}`, options);
  }

  #requireActive(): void {
    const state = this.#state;
    if (state.phase === "committing") throw fault("unknown-transaction", "the transaction is committing");
    if (state.phase !== "active") throw new CufflinkError(state.refusal);
  }

  /** Its locks need not wait until the owner gets round to the rollback. */
  #abortIfDoomedAndIdle(): void {
    if (this.#state.phase === "abort-only" && this.#calls.size === 0) this.#abort(this.#state.refusal);
  }

  /** Returns the first cause that there was. */
  #abort(cause: Failure): Failure {
    const state = this.#state;
    if (state.phase === "committing") return cause;
    if (state.phase === "aborted") return state.refusal;
    const refusal = state.phase === "abort-only" ? state.refusal : cause;
    this.#state = { phase: "aborted", refusal };
    for (const call of [...this.#calls]) call.cancel(refusal);
    this.#finish("aborted");
    const { coordinator } = this.#host;
    if (coordinator.upstream.connected) this.logged = coordinator.outcomeOf(this.id, true).catch(() => {});
    return refusal;
  }

  #finish(ending: Ending): void {
    const release = ending !== "committed" && ending !== "replayed";
    const attributes = { "cufflink.transaction.id": this.id, "cufflink.transaction.outcome": ending };
    this.traced?.span?.set(attributes).end(release ? ending : undefined);
    deadlines.remove(this, this.#slot);
    for (const server of new Set(this.branches.values())) {
      if (release) server.release(this.id);
      server.unpin(this);
    }
    this.#host.onFinished(this, ending);
  }
}
