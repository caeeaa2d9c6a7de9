import type { Outcome } from "../../../lib/gen/cufflink/v1/call.ts";
import type { CommitRequest } from "../../../lib/gen/cufflink/v1/coordinator.ts";
import { type TraceContext, usableTrace } from "../../../lib/telemetry/trace-context.ts";
import { type Attributes, endAfter, startSpan } from "../../../lib/telemetry/tracing.ts";
import { outcomeName } from "../../../lib/transaction/outcome.ts";

/** The traces of the commits that are under way here. Their phases find them by the transaction's id. */
export class CommitSpans {
  readonly #traces = new Map<string, TraceContext>();

  commit({ transactionId, trace, branches, events }: CommitRequest, work: () => Promise<Outcome>): Promise<Outcome> {
    const span = startSpan("commit", "server", usableTrace(trace));
    if (span === undefined) return work();
    span.set({
      "cufflink.transaction.id": transactionId,
      "cufflink.transaction.branches": branches.length,
      "cufflink.transaction.events": events.length,
    });
    this.#traces.set(transactionId, span.trace);
    const outcome = work().finally(() => this.#traces.delete(transactionId));
    return endAfter(span, outcome, (ended) => (outcomeName(ended) === "committed" ? undefined : outcomeName(ended)));
  }

  phase<Result>(
    transactionId: string,
    name: string,
    attributes: Attributes,
    work: () => Promise<Result>,
  ): Promise<Result> {
    return endAfter(startSpan(name, "client", this.#traces.get(transactionId))?.set(attributes), work());
  }
}
