import { createCoordinatorPart } from "../../../services/coordinator/part.ts";
import type { Context, Transport } from "../../../services/coordinator/protocol/context.ts";
import type { DecisionLog, OutboxLog } from "../../../services/coordinator/protocol/decision-log.ts";
import { run } from "./run.ts";
import { bracket, hasFlaw, isWatched, nextOrder, pass } from "./trap.ts";

/** Of the watched transaction, if this replica is the one that commits it: its requests so far, by verb. */
const asked = new Map<string, Promise<unknown>[]>();

/** The watched transaction's branches are asked one after another, so that "after prepare 1" is one exact state. */
function trapTransport(transport: Transport): void {
  const ask = transport.ask.bind(transport);
  transport.ask = async (target, question, timeoutMs) => {
    const { $case: verb, value } = question;
    const send = () => ask(target, question, timeoutMs);
    if (!("transactionId" in value) || !isWatched(value.transactionId)) return send();
    const id = value.transactionId;
    if (verb === "commitOnePhase") return bracket("one-phase commit", id, send);
    // A sweep of another replica would finish the transaction while the test looks at it.
    if (verb !== "prepare" && !asked.has(`prepare ${id}`)) return nextOrder().then(send);
    const earlier = asked.get(`${verb} ${id}`) ?? [];
    const answer = Promise.allSettled(earlier).then(() => bracket(`${verb} ${earlier.length + 1}`, id, send));
    asked.set(`${verb} ${id}`, [...earlier, answer]);
    return answer;
  };
}

function trapDecisions(decisions: DecisionLog): void {
  const decide = decisions.decide.bind(decisions);
  decisions.decide = async (proposal) => {
    const { transactionId, verdict, resources = [] } = proposal;
    if (verdict === "abort") return decide(proposal);
    if (!hasFlaw("commits without storing the decision"))
      return bracket("decision", transactionId, () => decide(proposal));
    return {
      transactionId,
      verdict,
      ageMs: 0,
      branches: resources.map((resource) => ({ resource, state: "pending" })),
    };
  };
}

function trapOutbox(outbox: OutboxLog): void {
  const [take, release] = [outbox.take.bind(outbox), outbox.release.bind(outbox)];
  let watched = "";
  outbox.take = async (terms) => {
    const taken = await take(terms);
    if (typeof taken === "string") return taken;
    watched = taken.map(({ transactionId }) => transactionId).find(isWatched) ?? "";
    if (hasFlaw("empties the outbox before publishing"))
      await release(
        terms.holder,
        taken.map(({ position }) => position),
      );
    await pass("before publishing", watched);
    return taken;
  };
  outbox.release = (holder, published) => pass("after publishing", watched).then(() => release(holder, published));
}

function withCrashPoints(context: Context): Context {
  trapTransport(context.transport);
  trapDecisions(context.decisions);
  trapOutbox(context.outbox);
  return context;
}

await run(createCoordinatorPart(withCrashPoints));
