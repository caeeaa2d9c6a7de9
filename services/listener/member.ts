import { randomUUID } from "node:crypto";
import type { Component, ListenerFrame, MemberFrame } from "../../lib/gen/cufflink/v1/listener.ts";
import type { Link } from "../../lib/link/link.ts";
import type { BodyOf } from "../../lib/link/requests.ts";
import type { Directory } from "./access/directory.ts";

export type MemberLink = Link<ListenerFrame, MemberFrame>;
export type Answer = BodyOf<ListenerFrame>;

/** What the table has yet to learn of a handler's connections. */
export type ConnectionNews =
  | { readonly kind: "all"; readonly connected: readonly string[] }
  | { readonly kind: "changes"; readonly detached: readonly string[] };

/** A part that has announced itself on a stream to this listener. */
export class Member {
  readonly streamId: string = randomUUID();
  readonly joinedAtMs: number;
  component: Component;
  /** Whether this stream speaks for the part. Its newest one does, at whichever listener. */
  standing: "new" | "current" | "replaced" = "new";
  /** It has been asked to find another listener, so the end of its stream is not its own end. */
  sentAway = false;
  readonly #link: MemberLink;
  /** The sessions that are connected to a handler. Kept here, so that an outage loses no detach. */
  #sessions = new Set<string>();
  readonly #detached = new Set<string>();
  #list: "awaited" | "unwritten" | "written" = "awaited";
  #toldRevision: number | undefined;

  constructor(link: MemberLink, component: Component, joinedAtMs: number) {
    this.#link = link;
    this.component = component;
    this.joinedAtMs = joinedAtMs;
  }

  get closed(): boolean {
    return this.#link.closed;
  }

  answer(id: number, body: Answer): void {
    this.#link.send({ id, body });
  }

  push(body: Answer): void {
    this.answer(0, body);
  }

  sendAway(): void {
    if (!this.sentAway) this.#link.goAway();
    this.sentAway = true;
  }

  attach(sessionId: string): void {
    this.#sessions.add(sessionId);
    this.#detached.delete(sessionId);
  }

  detach(sessionId: string): void {
    if (this.#sessions.delete(sessionId)) this.#detached.add(sessionId);
  }

  replaceSessions(sessionIds: readonly string[]): void {
    this.#sessions = new Set(sessionIds);
    this.#list = "unwritten";
  }

  tellRules({ revision, rules }: Directory, mandatory: boolean): void {
    if (this.component.name !== "handler" || revision === this.#toldRevision) return;
    this.#toldRevision = revision;
    this.push({ $case: "rules", value: { rules: [...rules.values()], mandatory } });
  }

  /** Tells a handler, if it has the session. */
  tellEnded(sessionId: string, reason: string): void {
    if (this.#sessions.delete(sessionId)) this.push({ $case: "ended", value: { sessionId, reason } });
  }

  /** The table may be wrong about this handler's connections: the next news has all of them. */
  doubtTable(): void {
    if (this.#list === "written") this.#list = "unwritten";
  }

  takeNews(): ConnectionNews {
    const detached = [...this.#detached];
    this.#detached.clear();
    if (this.#list !== "unwritten") return { kind: "changes", detached };
    this.#list = "written";
    return { kind: "all", connected: [...this.#sessions] };
  }
}
