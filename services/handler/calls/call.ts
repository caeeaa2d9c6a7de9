import { fault, toFailure } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { TypedBuffer } from "../../../lib/gen/cufflink/v1/buffer.ts";
import type { CallRequest, Reply } from "../../../lib/gen/cufflink/v1/call.ts";
import type { ServiceDefinition } from "../../../lib/gen/cufflink/v1/definition.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { failed } from "../../../lib/link/requests.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { reasonOf, UNKNOWN_SERVICE } from "../../../lib/telemetry/labels.ts";
import { NOT_SAMPLED } from "../../../lib/telemetry/trace-context.ts";
import { logOf } from "../../../lib/telemetry/tracing.ts";
import { type DeadlineSlot, deadlines } from "../../../lib/time/deadlines.ts";
import { failureOfOutcome } from "../../../lib/transaction/outcome.ts";
import type { Core } from "../core.ts";
import { chooseServer } from "../routing/choose.ts";
import type { Candidate } from "../routing/servers.ts";
import { type Traced, traceRequest } from "../tracing.ts";
import type { Transaction } from "../transactions/transaction.ts";
import type { ServiceStats } from "./call-stats.ts";
import type { Answer, Cancellable, Origin } from "./origin.ts";
import { checkReply, checkRequest, inFormOf } from "./payload.ts";
import { Scope } from "./scope.ts";

const DEFAULT_PRIORITY = 50;
const MAX_PRIORITY = 100;

/** How many servers a call that is safe to repeat may try. */
const MAX_ATTEMPTS = 3;

/** A call's span until its definition is found. */
const UNKNOWN_CALL = `call ${UNKNOWN_SERVICE}`;

type CallState =
  | { readonly phase: "routing" }
  | { readonly phase: "sent"; readonly to: Candidate; readonly id: number }
  | { readonly phase: "forwarded"; readonly to: Call }
  | { readonly phase: "ended" };

const ROUTING: CallState = { phase: "routing" };
const ENDED: CallState = { phase: "ended" };

interface Checked {
  readonly definition: ServiceDefinition;
  readonly buffer: TypedBuffer;
}

/** One call on its way through the handler: checked, routed, sent, and its reply checked. It is answered once. */
export class Call implements Cancellable {
  readonly core: Core;
  readonly origin: Origin;
  /** The caller's, or one of its own when the service asks for AUTOTRAN. */
  transaction: Transaction | undefined;
  readonly #request: CallRequest;
  readonly #respond: (answer: Answer) => void;
  readonly #traced: Traced | undefined;
  #state: CallState = ROUTING;
  #checked: Checked | undefined;
  #scope: Scope | undefined;
  #ownsTransaction = false;
  #attempts = 0;
  #mayHaveRun = false;
  #timeoutMs = 0;
  #dueAt = 0;
  #slot: DeadlineSlot | undefined;
  #stats: ServiceStats;

  constructor(
    core: Core,
    origin: Origin,
    request: CallRequest,
    transaction: Transaction | undefined,
    respond: (answer: Answer) => void,
  ) {
    this.core = core;
    this.origin = origin;
    this.transaction = transaction;
    this.#request = request;
    this.#respond = respond;
    this.#stats = core.stats.unknown;
    this.#traced = traceRequest(UNKNOWN_CALL, "server", request.trace, origin, transaction);
  }

  /** What the service itself has open: its nested requests and the transactions that it began. */
  get scope(): Scope {
    this.#scope ??= new Scope(
      this.core,
      {
        caller: this.origin.caller,
        owner: this.origin.owner,
        depth: this.origin.depth + 1,
        trace: this.#traced?.trace,
      },
      this.transaction,
    );
    return this.#scope;
  }

  get remainingMs(): number {
    return Math.max(1, Math.ceil(this.#dueAt - performance.now()));
  }

  start(): void {
    const { callTimeoutMs, maxDepth } = this.core.settings;
    const { timeoutMs, priority } = this.#request;
    this.#timeoutMs = Math.min(timeoutMs || callTimeoutMs, callTimeoutMs);
    this.#dueAt = performance.now() + this.#timeoutMs;
    this.#slot = deadlines.add(this, this.#timeoutMs);
    this.core.stats.inFlight += 1;
    try {
      const definition = this.#findDefinition();
      this.transaction?.admit(this);
      if (priority > MAX_PRIORITY) throw fault("invalid-request", `a priority is from 1 to ${MAX_PRIORITY}`);
      if (this.origin.depth > maxDepth) throw fault("too-deep", `calls are nested more than ${maxDepth} deep`);
      this.core.access.requireCall(this.origin, this.#request.service);
      if (definition === undefined || !this.#route(definition)) void this.#routeLater();
    } catch (error) {
      this.cancel(toFailure(error, this.#log));
    }
  }

  cancel(cause: Failure): void {
    const state = this.#state;
    if (state.phase === "ended") return;
    const repeat = this.#mayHaveRun || this.#request.resent || state.phase !== "routing";
    this.#state = ENDED;
    if (state.phase === "sent") {
      // A caller's own timer started first, so its timeout usually comes as a cancellation.
      if (this.remainingMs <= this.#timeoutMs / 2) state.to.server.noteTimeout();
      state.to.server.cancel(state.id);
    }
    if (state.phase === "forwarded") state.to.cancel(cause);
    // Work in a transaction is rolled back, so whether it ran has no bearing on a retry.
    const retryable = cause.retryable && this.transaction !== undefined;
    this.#end(failed(repeat ? { ...cause, mayHaveRun: true, retryable } : cause));
  }

  expire(): void {
    this.cancel(failure("timeout", `${this.#name} did not answer within ${this.#timeoutMs} ms`));
  }

  onReply(reply: Reply): void {
    if (this.#state.phase === "ended") return;
    if (this.#state.phase === "sent") this.#state.to.server.noteAnswer();
    try {
      this.#closeScope();
      const { definitions, settings } = this.core;
      const checker = definitions.checkerOf((this.#checked as Checked).definition);
      this.#end({ $case: "reply", value: checkReply(reply, checker, settings.maxMessageBytes) });
    } catch (error) {
      this.cancel(toFailure(error, this.#log));
    }
  }

  onFailure(cause: Failure): void {
    if (this.#state.phase === "ended") return;
    if (this.#state.phase === "sent" && cause.reason === "timeout") this.#state.to.server.noteTimeout();
    const ranBefore = this.#mayHaveRun || this.#request.resent || this.#state.phase === "forwarded";
    // Outside a transaction, a service has committed its own work before it forwards.
    const retryable = cause.retryable && (this.#state.phase !== "forwarded" || this.transaction !== undefined);
    this.#end(failed(ranBefore ? { ...cause, mayHaveRun: true, retryable } : cause));
  }

  onForward(request: CallRequest): void {
    if (this.#state.phase === "ended") return;
    try {
      this.#closeScope();
    } catch (error) {
      return this.cancel(toFailure(error, this.#log));
    }
    const origin = { ...this.origin, depth: this.origin.depth + 1, trace: this.#traced?.trace };
    const onward = { ...request, timeoutMs: this.remainingMs, priority: request.priority || this.#request.priority };
    const next = new Call(this.core, origin, onward, this.transaction, (answer) =>
      answer.$case === "reply" ? this.onReply(answer.value) : this.onFailure(answer.value),
    );
    this.#state = { phase: "forwarded", to: next };
    next.start();
  }

  onServerLost(cause: Failure): void {
    if (this.#state.phase !== "sent") return;
    const harmless = !cause.mayHaveRun || this.#state.to.offer.idempotent;
    if (!harmless || this.transaction !== undefined || this.#attempts >= MAX_ATTEMPTS) return this.onFailure(cause);
    this.#mayHaveRun ||= cause.mayHaveRun;
    this.#scope?.close(cause);
    this.#scope = undefined;
    this.#state = ROUTING;
    void this.#routeLater(cause);
  }

  get #name(): string {
    return this.#request.service.slice(0, this.core.settings.maxNameLength);
  }

  get #log(): Logger {
    return logOf(this.core.log, this.#traced?.trace);
  }

  #findDefinition(): ServiceDefinition | undefined {
    const definition = this.core.definitions.find(this.#request.service, this.origin);
    if (definition === undefined) return undefined;
    this.#stats = this.core.stats.of(definition.name);
    this.#traced?.span?.rename(`call ${definition.name}`).set({ "cufflink.service": definition.name });
    return definition;
  }

  /** False when no server can take the call now. */
  #route(definition: ServiceDefinition): boolean {
    const { definitions, servers, settings } = this.core;
    this.#checked ??= {
      definition,
      buffer: checkRequest(this.#request, definitions.checkerOf(definition), settings.maxMessageBytes),
    };
    const { buffer } = this.#checked;
    const recorded = this.transaction?.ledgerFor(this)?.replay(definition.name, buffer);
    if (recorded !== undefined) {
      this.#end({ $case: "reply", value: recorded });
      return true;
    }
    const choice = { request: buffer, branches: this.transaction?.branches, nested: this.origin.depth > 0 };
    const candidate = chooseServer(servers.candidatesFor(definition.target || definition.name), choice);
    if (candidate !== undefined) this.#send(candidate, buffer);
    return candidate !== undefined;
  }

  /** The slow path: the definition or a server may be only moments away. */
  async #routeLater(lost?: Failure): Promise<void> {
    const { definitions, servers } = this.core;
    try {
      await definitions.catchUp();
      while (this.#state.phase === "routing") {
        const definition = this.#checked?.definition ?? this.#findDefinition();
        if (definition === undefined) throw fault("unknown-service", `there is no service ${this.#name}`);
        if (this.#route(definition)) return;
        const patienceMs = servers.patienceMs(definition.target || definition.name, (this.#checked as Checked).buffer);
        if (patienceMs > 0) await servers.changed(Math.min(patienceMs, this.remainingMs));
        else this.cancel(lost ?? failure("no-server", `no server offers ${this.#name} for this request`));
      }
    } catch (error) {
      this.cancel(toFailure(error, this.#log));
    }
  }

  #send(to: Candidate, buffer: TypedBuffer): void {
    const { server, offer } = to;
    const { priority, resent } = this.#request;
    if (resent && !offer.idempotent) {
      throw fault("connection-lost", `the connection broke during the call of ${this.#name}, which may have run`);
    }
    if (server.refuses(this.origin.caller.sessionId))
      throw fault("overloaded", `too much is queued for the server ${server.advert.name}`);
    if (offer.autotran && this.transaction === undefined) {
      this.transaction = this.core.transactions.begin(this.origin, undefined, this.#traced?.trace ?? NOT_SAMPLED);
      this.#ownsTransaction = true;
      this.transaction.admit(this);
    }
    const { caller, depth, event } = this.origin;
    const invocation = {
      service: offer.service,
      buffer,
      timeoutMs: this.remainingMs,
      priority: priority || DEFAULT_PRIORITY,
      caller,
      transaction: this.transaction?.enlist(server, offer.resource),
      trace: (this.#ownsTransaction ? this.transaction?.traced : this.#traced)?.trace,
      event,
      depth,
    };
    this.#attempts += 1;
    this.#state = { phase: "sent", to, id: server.invoke(invocation, this) };
  }

  #closeScope(): void {
    if (this.#scope === undefined || this.#scope.quiet) return;
    throw fault("service-error", `${this.#name} returned while a request or a transaction of its own was open`);
  }

  #end(answer: Answer): void {
    this.#state = ENDED;
    deadlines.remove(this, this.#slot);
    this.#scope?.close(failure("cancelled", "the call that made this request has ended"));
    const { transaction } = this;
    if (transaction === undefined) return this.#deliver(answer);
    const verdict = transaction.leave(this, this.#name, this.#checked?.buffer, answer);
    if (!this.#ownsTransaction) return this.#deliver(verdict);
    if (verdict.$case === "failure" || verdict.value.failed) {
      transaction.rollback("the service failed");
      return this.#deliver(verdict);
    }
    void transaction.commit().then((outcome) => {
      const cause = failureOfOutcome(outcome);
      this.#deliver(cause === undefined ? verdict : failed(cause));
    });
  }

  #deliver(answer: Answer): void {
    const reason = reasonOf(answer);
    this.core.stats.inFlight -= 1;
    this.#stats.record(performance.now() - (this.#dueAt - this.#timeoutMs), reason);
    this.#traced?.span?.end(reason);
    const asJson = answer.$case === "reply" && this.#request.payload?.$case === "json";
    this.#respond(asJson ? { $case: "reply", value: inFormOf(this.#request, answer.value) } : answer);
  }
}
