import type { ScaleRequest } from "../../lib/part/supervision.ts";

/** The keeper of one handler. */
export interface Member {
  readonly ready: Promise<void>;
  readonly current: { readonly id: string | undefined } | undefined;
  letGo(): void;
  stop(graceMs: number): Promise<void>;
}

/** As many handlers as the listener asks for. */
export class HandlerPool {
  readonly #add: () => Member;
  readonly #retireGraceMs: number;
  readonly #retiring = new Set<Member>();
  #members: Member[] = [];
  #closed = false;

  /** A retired handler gets `retireGraceMs` to move its sessions away. */
  constructor(add: () => Member, retireGraceMs: number) {
    this.#add = add;
    this.#retireGraceMs = retireGraceMs;
  }

  /** Resolves when each of the present handlers has served. */
  async ready(): Promise<void> {
    await Promise.all(this.#members.map((member) => member.ready));
  }

  scale({ handlers, leastLoadedFirst }: Omit<ScaleRequest, "cufflink">): void {
    if (this.#closed) return;
    while (this.#members.length < handlers) this.#members.push(this.#add());
    // One that the listener has not heard of holds no session, so it ranks before all others.
    const rank = ({ current }: Member): number => leastLoadedFirst.indexOf(current?.id ?? "");
    this.#members.sort((a, b) => rank(a) - rank(b));
    for (const member of this.#members.splice(0, this.#members.length - handlers)) {
      this.#retiring.add(member);
      member.stop(this.#retireGraceMs).then(() => this.#retiring.delete(member));
    }
  }

  letGo(): void {
    this.#closed = true;
    for (const member of this.#members) member.letGo();
  }

  async stop(graceMs: number): Promise<void> {
    this.letGo();
    await Promise.all([...this.#members, ...this.#retiring].map((member) => member.stop(graceMs)));
  }
}
