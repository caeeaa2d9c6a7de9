import type { HandlerAddress } from "../../../lib/gen/cufflink/v1/listener.ts";

export interface SeatingLimits {
  readonly multiplex: number;
  readonly maxSessions: number;
  readonly adminSessions: number;
}

export interface Loads {
  /** Counted sessions, also of handlers that have gone. */
  readonly byHandler: ReadonlyMap<string, number>;
  /** Sessions that stand outside the count. */
  readonly reserved: number;
}

export interface Waiting {
  readonly logons: number;
  readonly resumes: number;
}

export interface ReadyHandler extends HandlerAddress {
  /** A listener holds its stream. One that is between listeners keeps its sessions and gets no more. */
  readonly present: boolean;
}

export type LogonSeat =
  | { readonly kind: "seated"; readonly handler: HandlerAddress; readonly reserved: boolean }
  | { readonly kind: "waiting" }
  | { readonly kind: "full" };

/** Gives out the places on the handlers, starting from one consistent view of them. Seat resumes first. */
export class Seating {
  readonly #limits: SeatingLimits;
  readonly #handlers: ReadonlyMap<string, ReadyHandler>;
  readonly #loads: Map<string, number>;
  readonly #elsewhere: Waiting;
  readonly #waiting = { logons: 0, resumes: 0 };
  #sessions = 0;
  #reserved: number;

  /** `elsewhere` is what waits at the other listeners. */
  constructor(limits: SeatingLimits, handlers: readonly ReadyHandler[], loads: Loads, elsewhere: Waiting) {
    this.#limits = limits;
    this.#handlers = new Map(handlers.map((handler) => [handler.id, handler]));
    this.#loads = new Map(loads.byHandler);
    this.#reserved = loads.reserved;
    this.#elsewhere = elsewhere;
    for (const load of this.#loads.values()) this.#sessions += load;
  }

  get sessions(): number {
    return this.#sessions;
  }

  /** What got no place here. */
  get waiting(): Waiting {
    return this.#waiting;
  }

  /** The sessions that the pool must have room for. */
  get demand(): number {
    return this.#sessions + this.#waiting.logons + this.#elsewhere.logons;
  }

  loadOf(handlerId: string): number {
    return this.#loads.get(handlerId) ?? 0;
  }

  /** The session's own handler if it will do, or else another. Undefined when it must wait. */
  resume(session: { handlerId: string; reserved: boolean }, avoid: readonly string[]): HandlerAddress | undefined {
    const own = this.#handlers.get(session.handlerId);
    if (own !== undefined && !avoid.includes(own.id)) return own;
    const other = this.#leastLoaded(avoid);
    if (session.reserved) return other;
    if (other === undefined || this.#roomOn(other) === 0) {
      this.#waiting.resumes += 1;
      return undefined;
    }
    this.#add(session.handlerId, -1);
    this.#add(other.id, 1);
    return other;
  }

  logon(admin: boolean, avoid: readonly string[]): LogonSeat {
    const handler = this.#leastLoaded(avoid);
    if (admin && this.#reserved < this.#limits.adminSessions) {
      if (handler === undefined) return { kind: "waiting" };
      this.#reserved += 1;
      return { kind: "seated", handler, reserved: true };
    }
    if (this.demand >= this.#limits.maxSessions) return { kind: "full" };
    if (handler === undefined || this.#roomOn(handler) === 0 || this.#roomIsForResumes()) {
      this.#waiting.logons += 1;
      return { kind: "waiting" };
    }
    this.#add(handler.id, 1);
    return { kind: "seated", handler, reserved: false };
  }

  #leastLoaded(avoid: readonly string[]): ReadyHandler | undefined {
    let best: ReadyHandler | undefined;
    for (const handler of this.#handlers.values()) {
      if (!handler.present || avoid.includes(handler.id)) continue;
      if (best === undefined || this.loadOf(handler.id) < this.loadOf(best.id)) best = handler;
    }
    return best;
  }

  #roomOn(handler: ReadyHandler): number {
    return handler.present ? Math.max(0, this.#limits.multiplex - this.loadOf(handler.id)) : 0;
  }

  #roomIsForResumes(): boolean {
    let room = 0;
    for (const handler of this.#handlers.values()) room += this.#roomOn(handler);
    return room <= this.#elsewhere.resumes;
  }

  #add(handlerId: string, sessions: number): void {
    this.#loads.set(handlerId, this.loadOf(handlerId) + sessions);
    this.#sessions += sessions;
  }
}
