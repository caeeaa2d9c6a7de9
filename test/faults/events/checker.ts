import { broken, type Violation } from "../rig/violation.ts";
import type { Batch, Heard, Hearing, Posted } from "./history.ts";

export type Rule =
  | "only what was posted is heard"
  | "only matching events are heard"
  | "no event is heard twice"
  | "an event has one id"
  | "no event of a rolled-back transaction is heard"
  | "no event is heard before its commit"
  | "events come in order"
  | "no committed event is missed without a reported gap";

type HeardEvent = Extract<Heard, { kind: "event" }>;

interface Known extends Posted {
  readonly batch: Batch;
  readonly place: number;
  /** Its first hearing, by anyone. */
  first?: HeardEvent;
}

/** Holds what each subscriber heard against what was posted, and against what the others heard. */
export function checkEvents(batches: readonly Batch[], hearings: readonly Hearing[]): Violation<Rule>[] {
  const known = new Map<string, Known>(
    batches.flatMap((batch) => batch.events.map((event, place) => [event.tag, { ...event, batch, place }])),
  );
  for (const event of hearings.flatMap(eventsOf).sort((one, other) => one.atMs - other.atMs)) {
    const posted = known.get(event.tag);
    if (posted !== undefined) posted.first ??= event;
  }
  return hearings.flatMap((hearing, index) => [
    ...checkEach(hearing, known),
    ...checkOrder(hearing, known),
    ...hearings.slice(0, index).flatMap((other) => [...checkSameOrder(hearing, other)]),
    ...checkComplete(hearing, known, hearings),
  ]);
}

function* checkEach(hearing: Hearing, known: ReadonlyMap<string, Known>): Generator<Violation<Rule>> {
  const tags = new Set<string>();
  const ids = new Set<string>();
  for (const event of eventsOf(hearing)) {
    const posted = known.get(event.tag);
    const evidence = { subscriber: hearing.subscriber, event, posted };
    if (posted?.name !== event.name || posted.amount !== event.amount) {
      yield broken("only what was posted is heard", evidence);
      continue;
    }
    if (!hearing.wants(event)) yield broken("only matching events are heard", evidence);
    if (tags.has(event.tag)) yield broken("no event is heard twice", evidence);
    else if (ids.has(event.id) || posted.first?.id !== event.id) yield broken("an event has one id", evidence);
    if (posted.batch.fate === "aborted") yield broken("no event of a rolled-back transaction is heard", evidence);
    else if (event.atMs < posted.batch.releasedAtMs) yield broken("no event is heard before its commit", evidence);
    tags.add(event.tag);
    ids.add(event.id);
  }
}

/** A transaction's events keep their order, and none follows an event that was released after it was stored. */
function* checkOrder(hearing: Hearing, known: ReadonlyMap<string, Known>): Generator<Violation<Rule>> {
  const places = new Map<Batch, number>();
  let newest: Known | undefined;
  for (const posted of tagsOf(hearing).flatMap((tag) => known.get(tag) ?? [])) {
    const { batch, place, first } = posted;
    const storedAtMs = Math.min(batch.storedAtMs ?? Infinity, first?.atMs ?? Infinity);
    // What was heard too early has broken a rule of its own.
    if (storedAtMs < batch.releasedAtMs) continue;
    if (place < (places.get(batch) ?? 0) || storedAtMs < (newest?.batch.releasedAtMs ?? 0)) {
      yield broken("events come in order", { subscriber: hearing.subscriber, late: posted, newest });
    }
    places.set(batch, place);
    if (batch.releasedAtMs > (newest?.batch.releasedAtMs ?? 0)) newest = posted;
  }
}

function* checkSameOrder(one: Hearing, other: Hearing): Generator<Violation<Rule>> {
  const shared = (own: Hearing, theirs: Hearing): string[] => {
    const tags = new Set(tagsOf(theirs));
    return tagsOf(own).filter((tag) => tags.has(tag));
  };
  const [ones, others] = [shared(one, other), shared(other, one)];
  const at = ones.findIndex((tag, index) => tag !== others[index]);
  if (at >= 0) yield broken("events come in order", { [one.subscriber]: ones[at], [other.subscriber]: others[at] });
}

function* checkComplete(
  hearing: Hearing,
  known: ReadonlyMap<string, Known>,
  hearings: readonly Hearing[],
): Generator<Violation<Rule>> {
  const tags = new Set(tagsOf(hearing));
  for (const posted of known.values()) {
    const { batch } = posted;
    // A batch that may have gone either way has committed if anyone heard any of it.
    const committed =
      batch.fate === "unknown" ? batch.events.some(({ tag }) => known.get(tag)?.first) : batch.fate === "committed";
    if (!committed || !hearing.wants(posted) || tags.has(posted.tag) || fitsGap(posted, hearing, hearings)) continue;
    yield broken("no committed event is missed without a reported gap", { subscriber: hearing.subscriber, posted });
  }
}

/** A gap excuses only events that can lie where it was reported: between the events heard before and after it. */
function fitsGap({ tag, batch }: Known, { heard }: Hearing, hearings: readonly Hearing[]): boolean {
  const precedes = (earlier: string | undefined, later: string | undefined): boolean =>
    hearings
      .map(tagsOf)
      .some((tags) => tags.includes(earlier ?? "") && tags.indexOf(earlier ?? "") < tags.indexOf(later ?? ""));
  return heard.some((gap, index) => {
    if (gap.kind !== "gap" || gap.atMs < batch.releasedAtMs) return false;
    const [before, after] = [heard.slice(0, index).findLast(isEvent), heard.slice(index).find(isEvent)];
    return !precedes(tag, before?.tag) && !precedes(after?.tag, tag);
  });
}

function isEvent(heard: Heard): heard is HeardEvent {
  return heard.kind === "event";
}

function eventsOf({ heard }: Hearing): HeardEvent[] {
  return heard.filter(isEvent);
}

/** In the order of their first hearing. */
function tagsOf(hearing: Hearing): string[] {
  return [...new Set(eventsOf(hearing).map(({ tag }) => tag))];
}
