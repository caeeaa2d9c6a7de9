import type { Client } from "./client.fixture.ts";
import { type Cluster, POISON } from "./cluster.fixture.ts";

/** What the promises rule out. It judges by the databases, the event stream and what the clients heard. */
export function violationsOf(cluster: Cluster, clients: readonly Client[]): string[] {
  const violations = clients.flatMap((client) => judge(cluster, client).map((text) => `${text}: ${client.id}`));
  const fates = new Map(clients.map((client) => [client.id, witnessesOf(cluster, client)]));
  const keyed = clients.filter(({ id, plan }) => plan.key !== undefined && fates.get(id)?.includes(true));
  if (keyed.length > 1) violations.push(`one key committed twice: ${keyed.map(({ id }) => id)}`);
  for (const { replayOf } of clients) {
    if (replayOf !== undefined && fates.get(replayOf)?.includes(false))
      violations.push(`an abort was replayed: ${replayOf}`);
  }
  return violations;
}

/** Whether it committed, by each thing that no operator has touched. */
export function witnessesOf(cluster: Cluster, client: Client): boolean[] {
  const { id, plan, answers } = client;
  const databases = cluster.databases.filter(
    ({ name, settledByHand }) => plan.writes.includes(name) && !settledByHand.has(id),
  );
  return [
    ...databases.map(({ applied }) => applied.has(id)),
    ...publishable(client).map((eventId) => cluster.stream.has(eventId)),
    ...(answers.has("committed") ? [true] : []),
    ...(answers.has("aborted") ? [false] : []),
  ];
}

function judge(cluster: Cluster, client: Client): string[] {
  const { id, answers, toldTooEarly } = client;
  const witnesses = witnessesOf(cluster, client);
  const byHand = cluster.databases
    .filter(({ settledByHand }) => settledByHand.has(id))
    .map(({ applied }) => applied.has(id));
  const record = cluster.log.read(id);
  const flagged = record.branches.some(({ state }) => state.startsWith("heuristic"));
  const published = [...cluster.stream].filter((eventId) => eventId.startsWith(id));
  const holdsPoison = client.plan.events.includes(POISON) && witnesses.includes(true);
  const findings = {
    "not all or nothing": new Set(witnesses).size > 1,
    "committed before it could be read": toldTooEarly && !(flagged && byHand.includes(false)),
    "a heuristic was hidden": !flagged && byHand.length > 0 && new Set([...witnesses, ...byHand]).size > 1,
    "a false heuristic": (flagged || answers.has("heuristic")) && byHand.length === 0,
    "events out of order": published.join() !== published.toSorted().join(),
    "a refused event was hidden": holdsPoison && record.refusal === undefined,
  };
  return Object.entries(findings).flatMap(([text, found]) => (found ? [text] : []));
}

function publishable({ posts }: Client): string[] {
  return posts.filter(({ name }) => name !== POISON).map(({ id }) => id);
}

/** Rows and markers that should go by themselves. What waits for an operator stays. */
export function leftoversOf({ log, databases }: Cluster): string[] {
  const kept = new Set([
    ...log.branches.filter(({ state }) => state.startsWith("heuristic")).map(({ transactionId }) => transactionId),
    ...log.events.filter(({ refused }) => refused).map(({ transactionId }) => transactionId),
  ]);
  return [
    ...[...log.decisions.keys(), ...databases.flatMap((database) => database.recover().committed)].filter(
      (id) => !kept.has(id),
    ),
    ...log.branches.filter(({ state }) => !state.startsWith("heuristic")).map(({ transactionId }) => transactionId),
    ...log.events.filter(({ refused }) => !refused).map(({ post }) => post.id),
    ...databases.flatMap(({ prepared }) => [...prepared.keys()]),
  ];
}
