import { isDeepStrictEqual } from "node:util";
import type { Roster } from "../../lib/gen/cufflink/v1/listener.ts";
import type { SecurityLevel } from "../../lib/gen/cufflink/v1/session.ts";
import type { Member } from "./member.ts";
import type { Departure } from "./round/presence.ts";
import type { MemberRow } from "./tables/members.ts";

const ROSTER_READERS = new Set(["relay", "adapter", "handler", "broker"]);

/** The parts whose streams this listener holds, and the roster that it tells them. */
export class Members {
  readonly #security: SecurityLevel;
  readonly #members = new Map<string, Member>();
  /** Those that the table has yet to learn of, by the part's id. */
  readonly #departures = new Map<string, Departure>();
  /** The table as last read. Until then this listener knows too little to give a roster. */
  #rows: readonly MemberRow[] | undefined;
  #roster: Roster | undefined;

  constructor(security: SecurityLevel) {
    this.#security = security;
  }

  get all(): Member[] {
    return [...this.#members.values()];
  }

  get departures(): Departure[] {
    return [...this.#departures.values()];
  }

  add(member: Member): void {
    const earlier = this.#members.get(member.component.id);
    if (earlier !== undefined) earlier.standing = "replaced";
    this.#members.set(member.component.id, member);
    if (!this.publishRoster()) this.#tellRoster(member);
  }

  /** `expectedBack` says that the stream closed through this listener's doing. */
  remove(member: Member, expectedBack: boolean): void {
    const { id } = member.component;
    if (this.#members.get(id) !== member) return;
    this.#members.delete(id);
    this.#departures.set(id, { id, streamId: member.streamId, expectedBack });
    this.publishRoster();
  }

  /** Takes in the table as a round has left it. */
  update(rows: readonly MemberRow[], written: readonly Departure[]): void {
    this.#rows = rows;
    for (const departure of written) {
      if (this.#departures.get(departure.id) === departure) this.#departures.delete(departure.id);
    }
    this.publishRoster();
  }

  /** Returns whether it has changed. What this listener sees for itself counts at once, also in an outage. */
  publishRoster(): boolean {
    if (this.#rows === undefined) return false;
    const parts = new Map<string, Pick<MemberRow, "id" | "name" | "address" | "state">>();
    for (const row of this.#rows) {
      const departure = this.#departures.get(row.id);
      if (departure?.streamId !== row.streamId || departure.expectedBack) parts.set(row.id, row);
    }
    for (const { component, standing } of this.#members.values()) {
      if (standing !== "replaced") parts.set(component.id, component);
    }
    const handlers = [...parts.values()]
      .filter(({ name, state }) => name === "handler" && state === "ready")
      .map(({ id, address }) => ({ id, address }))
      .sort((a, b) => (a.id < b.id ? -1 : 1));
    if (isDeepStrictEqual(handlers, this.#roster?.handlers)) return false;
    this.#roster = { handlers, security: this.#security };
    for (const member of this.#members.values()) this.#tellRoster(member);
    return true;
  }

  #tellRoster(member: Member): void {
    if (this.#roster === undefined || !ROSTER_READERS.has(member.component.name)) return;
    member.push({ $case: "roster", value: this.#roster });
  }
}
