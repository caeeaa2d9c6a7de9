import type { WaitReport } from "../../../lib/gen/cufflink/v1/participant.ts";
import type { Context } from "./context.ts";
import { victimsOf } from "./wait-graph.ts";

const REPORT_HOLDS_MS = 1000;

/** Reports that were made before a victim's rollback still show it. Acting on them would take a second victim. */
const VICTIM_IGNORED_MS = 250;

/** Joins what the servers report of their own databases, and ends the cycles that no one database can see. */
export class DeadlockDetector {
  readonly #context: Context;
  readonly #reports = new Map<string, WaitReport & { readonly until: number }>();
  readonly #victims = new Map<string, { readonly until: number }>();

  constructor(context: Context) {
    this.#context = context;
  }

  onReport(serverId: string, report: WaitReport): void {
    const now = this.#context.clock.now();
    for (const entries of [this.#reports, this.#victims]) {
      for (const [key, { until }] of entries) if (until <= now) entries.delete(key);
    }
    this.#reports.set(`${serverId} ${report.resource}`, { ...report, until: now + REPORT_HOLDS_MS });
    const waits = [...this.#reports.values()].flatMap(({ waits }) => waits);
    for (const victim of victimsOf(waits.filter(({ waiter }) => !this.#victims.has(waiter)))) {
      this.#victims.set(victim, { until: now + VICTIM_IGNORED_MS });
      this.#rollBack(victim);
    }
  }

  /** A server reports the waits of its whole database, so the branch may be with another replica. */
  #rollBack(transactionId: string): void {
    const { installation, transport, log } = this.#context;
    const reports = [...this.#reports.values()].filter(({ waits }) =>
      waits.some(({ waiter }) => waiter === transactionId),
    );
    log.debug({ transactionId }, "ending a deadlock");
    for (const resource of new Set(reports.map((report) => report.resource))) {
      for (const target of transport.reachable(resource)) {
        transport.tell(target, { $case: "breakDeadlock", value: { installation, resource, transactionId } });
      }
    }
  }
}
