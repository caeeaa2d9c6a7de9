import type { FilterLimits } from "../../lib/filter/errors.ts";
import { compileFilter, type Filter } from "../../lib/filter/filter.ts";
import { FilterIndex } from "../../lib/filter/filter-index.ts";
import { NameIndex } from "../../lib/filter/name-index.ts";
import { compileExpression, type Pattern } from "../../lib/filter/pattern.ts";
import type { EventSelector, Topic } from "../../lib/gen/cufflink/v1/broker.ts";
import type { Caller } from "../../lib/gen/cufflink/v1/call.ts";
import type { Audience } from "../../lib/gen/cufflink/v1/event.ts";
import type { StoredEvent } from "./stream/stored-event.ts";

export type Selector = NonNullable<Topic["selector"]>;

export interface Watch {
  /** For replay, which goes through the events of one selector and needs no index. */
  matches(event: StoredEvent): boolean;
  cancel(): void;
}

interface ExpressionGroup<Watcher> {
  readonly pattern: Pattern;
  readonly bySource: Map<string, FilterGroup<Watcher>>;
  readonly filters: FilterIndex<FilterGroup<Watcher>>;
}

interface FilterGroup<Watcher> {
  readonly filter: Filter;
  readonly watchers: Set<Watcher>;
}

/** A receipt is a notification to this address, which no session has. */
export function receiptAddress(postId: string): string {
  return `receipt:${postId}`;
}

/** Finds who wants an event. Equal expressions and filters are compiled and evaluated once, whoever watches them. */
export class Matcher<Watcher> {
  readonly #limits: FilterLimits;
  readonly #expressions = new Map<string, ExpressionGroup<Watcher>>();
  readonly #names = new NameIndex<ExpressionGroup<Watcher>>();
  /** By session id. Those under "" hear broadcasts. */
  readonly #addressees = new Map<string, Map<Watcher, Caller>>();

  constructor(limits: FilterLimits) {
    this.#limits = limits;
  }

  /** Throws for a bad expression or filter. A watcher has one watch at a time. */
  watch({ $case, value }: Selector, watcher: Watcher): Watch {
    if ($case === "events") return this.#watchEvents(value, watcher);
    if ($case === "notifications") return this.#watchAddresses([value.sessionId, ""], value, watcher);
    const sessionId = receiptAddress(value);
    return this.#watchAddresses([sessionId], { sessionId, user: "", roles: [], verified: false }, watcher);
  }

  match(event: StoredEvent): Watcher[] {
    if (event.post === undefined) return [];
    const { name, audience } = event.post;
    if (audience !== undefined) {
      const candidates = [...(this.#addressees.get(audience.sessionId) ?? [])];
      return candidates.filter(([, caller]) => includes(audience, caller)).map(([watcher]) => watcher);
    }
    const groups: FilterGroup<Watcher>[] = [];
    for (const { filters } of this.#names.matching(name)) filters.collect(event.fields, groups);
    return groups.flatMap(({ watchers }) => [...watchers]);
  }

  #watchEvents({ expression, filter: source }: EventSelector, watcher: Watcher): Watch {
    const named: ExpressionGroup<Watcher> = this.#expressions.get(expression) ?? {
      pattern: compileExpression(expression, this.#limits),
      bySource: new Map(),
      filters: new FilterIndex(),
    };
    const group = named.bySource.get(source) ?? { filter: compileFilter(source, this.#limits), watchers: new Set() };
    if (named.bySource.size === 0) this.#names.add(named);
    if (group.watchers.size === 0) named.filters.add(group);
    this.#expressions.set(expression, named);
    named.bySource.set(source, group);
    group.watchers.add(watcher);
    return {
      matches: ({ post, fields }) =>
        post !== undefined &&
        post.audience === undefined &&
        named.pattern.matches(post.name) &&
        group.filter.matches(fields),
      cancel: () => {
        if (!group.watchers.delete(watcher) || group.watchers.size > 0) return;
        named.bySource.delete(source);
        named.filters.delete(group);
        if (named.bySource.size > 0) return;
        this.#expressions.delete(expression);
        this.#names.delete(named);
      },
    };
  }

  #watchAddresses(addresses: string[], caller: Caller, watcher: Watcher): Watch {
    for (const address of addresses) {
      this.#addressees.set(address, (this.#addressees.get(address) ?? new Map()).set(watcher, caller));
    }
    return {
      matches: ({ post }) =>
        post?.audience !== undefined && addresses.includes(post.audience.sessionId) && includes(post.audience, caller),
      cancel: () => {
        for (const address of addresses) {
          this.#addressees.get(address)?.delete(watcher);
          if (this.#addressees.get(address)?.size === 0) this.#addressees.delete(address);
        }
      },
    };
  }
}

function includes({ user, role }: Audience, caller: Caller): boolean {
  return (user === "" || user === caller.user) && (role === "" || caller.roles.includes(role));
}
