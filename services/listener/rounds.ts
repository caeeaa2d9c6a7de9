import { toFailure } from "../../lib/errors/cufflink-error.ts";
import type { Failure } from "../../lib/gen/cufflink/v1/failure.ts";
import type { Logger } from "../../lib/log/logger.ts";
import { Batcher } from "../../lib/store/batcher.ts";
import type { Store } from "../../lib/store/store.ts";
import type { Readings } from "../../lib/telemetry/metrics.ts";
import type { Clock } from "../../lib/time/clock.ts";
import type { AccessStore } from "./access/access-store.ts";
import type { Inbox } from "./inbox.ts";
import type { Demands } from "./logon/identity.ts";
import type { Members } from "./members.ts";
import type { Resizer } from "./pool/driver.ts";
import type { Agenda, Limits } from "./round/agenda.ts";
import { STREAM_REPLACED } from "./round/connections.ts";
import { type Outcome, playRound } from "./round/round.ts";
import type { ListenerSettings } from "./settings.ts";
import { type Announcer, announceChanges } from "./system-events.ts";
import { readVersion } from "./tables/pool.ts";
import type { Steadiness, Timing } from "./timing.ts";

export interface RoundsOptions {
  readonly id: string;
  readonly store: Pick<Store, "query" | "transaction">;
  readonly access: AccessStore;
  readonly security: ListenerSettings["security"];
  readonly demands: Demands;
  readonly members: Members;
  readonly inbox: Inbox;
  readonly steadiness: Steadiness;
  readonly resizer: Resizer | undefined;
  readonly events: Announcer;
  readonly limits: Limits;
  readonly timing: Timing;
  readonly clock: Clock;
  readonly log: Logger;
}

/** Plays this listener's rounds, one at a time, and acts on what each has committed. */
export class Rounds {
  readonly #options: RoundsOptions;
  readonly #batcher = new Batcher<void, void>((callers) => this.#play().then(() => callers), Infinity);
  #seen: Agenda["seen"] = { version: undefined, ending: 0 };
  #tickedAtMs = -Infinity;
  #outage: { readonly cause: Failure; readonly sinceMs: number } | undefined;
  #draining = false;
  #sizing: Outcome["sizing"] | undefined;

  constructor(options: RoundsOptions) {
    this.#options = options;
  }

  /** There is something for a round. In an outage it is refused at once, and only `poll` tries PostgreSQL. */
  wake(): void {
    if (this.#outage === undefined) this.#batcher.submit().catch(() => {});
    else this.#options.inbox.refuseAll(this.#outage.cause);
  }

  /** Plays a round if it is time for one, or if another listener has changed something. */
  async poll(): Promise<void> {
    if (this.#outage === undefined && !this.#tickIsDue()) {
      // A failure here is left to the round, which knows how to handle one.
      const version = await readVersion(this.#options.store).catch(() => undefined);
      if (version !== undefined && version === this.#seen.version) return;
    }
    await this.#batcher.submit();
  }

  /** Nothing while PostgreSQL is away, so that an autoscaler leaves the pool as it is. */
  readings(): Readings | undefined {
    if (this.#sizing === undefined || this.#outage !== undefined) return undefined;
    const { size, seating } = this.#sizing;
    return {
      cufflink_handlers_wanted: size.handlers,
      cufflink_handlers_ready: size.leastLoadedFirst.length,
      cufflink_sessions: seating.sessions,
      cufflink_sessions_limit: this.#options.limits.maxSessions,
      cufflink_logons_waiting: seating.waiting.logons + seating.waiting.resumes,
    };
  }

  /** Leaves the driving of the pool to another listener. */
  drain(): void {
    this.#draining = true;
  }

  /** Writes what is left to write. */
  async finish(): Promise<void> {
    if (this.#outage === undefined) await this.#batcher.submit().catch(() => {});
  }

  #tickIsDue(): boolean {
    const { clock, timing } = this.#options;
    return Math.abs(clock.now() - this.#tickedAtMs) >= timing.tickMs;
  }

  async #play(): Promise<void> {
    const { id, store, members, inbox, steadiness, resizer, limits, timing, clock } = this.#options;
    const tick = this.#tickIsDue();
    const agenda: Agenda = {
      replica: { id, hasDriver: resizer !== undefined && !this.#draining },
      limits,
      timing,
      nowMs: clock.now(),
      members: members.all,
      departures: members.departures,
      requests: inbox.snapshot(),
      access: this.#options.access,
      demands: this.#options.demands,
      seen: this.#seen,
      tick,
      sweep: tick && !this.#draining && steadiness.mayExpire,
    };
    const outcome = await store
      .transaction((db) => playRound(db, agenda))
      .catch((error) => {
        this.#onFailure(error);
        throw error;
      });
    this.#outage = undefined;
    if (tick) this.#tickedAtMs = agenda.nowMs;
    const ending = outcome.endings.at(-1)?.position ?? this.#seen.ending;
    this.#seen = { version: outcome.version, ending, accessRevision: outcome.directory.revision };
    if (steadiness.served()) for (const member of members.all) member.doubtTable();
    this.#tellMembers(agenda, outcome);
    announceChanges(outcome, this.#options.events);
    this.#sizing = outcome.sizing;
    if (outcome.sizing.drives) resizer?.update(outcome.sizing.size, clock.now());
  }

  #tellMembers(agenda: Agenda, { directory, presence, current, answers, endings, stale }: Outcome): void {
    const { members, inbox, security } = this.#options;
    // Only to those who had joined before the round read them, so that a handler that changes listeners never goes back.
    const mandatory = security === "mandatory-acl";
    if (mandatory || security === "acl") for (const member of agenda.members) member.tellRules(directory, mandatory);
    for (const member of agenda.members) member.standing = current.has(member) ? "current" : "replaced";
    members.update(presence.rows, agenda.departures);
    for (const [request, answer] of answers) {
      // A handler that was sent away may have listed its sessions to the next listener, without this one.
      const tooLate = answer.$case === "session" && request.member.sentAway;
      if (answer.$case === "session" && !tooLate) request.member.attach(answer.value.id);
      inbox.answer(request, tooLate ? STREAM_REPLACED : answer);
    }
    for (const member of members.all) {
      for (const { sessionId, reason } of endings) member.tellEnded(sessionId, reason);
      for (const sessionId of stale) member.tellEnded(sessionId, "it ended while its handler was out of reach");
    }
  }

  #onFailure(error: unknown): void {
    const { members, inbox, steadiness, timing, clock, log } = this.#options;
    const cause = toFailure(error, log);
    const sinceMs = this.#outage?.sinceMs ?? clock.now();
    // Each of these requests is safe to send again: a session that nobody was told of expires.
    this.#outage = { cause: { ...cause, mayHaveRun: false, retryable: cause.reason === "unavailable" }, sinceMs };
    steadiness.failed();
    inbox.refuseAll(this.#outage.cause);
    for (const member of members.all) {
      member.doubtTable();
      // Another listener may still reach PostgreSQL, and would give this part up after the grace.
      if (clock.now() - Math.max(sinceMs, member.joinedAtMs) > timing.vouchMs) member.sendAway();
    }
  }
}
