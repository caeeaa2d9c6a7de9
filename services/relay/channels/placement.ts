import { once } from "node:events";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { HandlerAddress } from "../../../lib/gen/cufflink/v1/listener.ts";
import type { Hello, SecurityLevel } from "../../../lib/gen/cufflink/v1/session.ts";
import type { Membership } from "../../../lib/part/membership.ts";
import type { Route } from "./routes.ts";
import { Trunk } from "./trunk.ts";

/** The listener has the logon timeout. This one only outlasts it. */
const ADMIT_REQUEST = { timeoutMs: 600_000, connectMs: 5000 };
const ROSTER_WAIT_MS = 10_000;
/** By then the listener has given up a silent handler, too. */
const SUSPECT_FOR_HEARTBEATS = 7;

export interface Place {
  readonly handlerId: string;
  readonly trunk: Trunk;
  /** Empty for calls without a session. */
  readonly token: string;
}

/** Finds the handler that a client belongs on, and the trunk to it. */
export class Placement {
  readonly administrationClosed: boolean;
  readonly #membership: Membership;
  readonly #route: Route;
  readonly #trunks = new Map<string, Trunk>();
  /** Handlers whose trunk broke lately. The relay notices a silent one before the listener does. */
  readonly #suspects = new Set<string>();

  constructor(membership: Membership, route: Route, administrationClosed: boolean) {
    this.administrationClosed = administrationClosed;
    this.#membership = membership.setMaxListeners(0);
    this.#route = route;
  }

  get handlerCount(): number {
    return this.#membership.roster?.handlers.length ?? 0;
  }

  /** The listener logs the client on or finds its session, and assigns it. */
  async admit(hello: Hello, source: string, avoid: string[]): Promise<Place> {
    const avoidHandlers = [...this.#suspects, ...avoid];
    const { administrationClosed } = this;
    const request = { $case: "admit", value: { hello, source, avoidHandlers, administrationClosed } } as const;
    const { token, handler } = await this.#membership.listener.request(request, "assignment", ADMIT_REQUEST);
    if (handler === undefined) throw fault("malformed-frame", "the listener named no handler");
    return { handlerId: handler.id, trunk: this.#trunkTo(handler), token };
  }

  /** Calls without a session need no listener: they are spread over the last roster that it sent. */
  async anywhere(avoidHandlers: string[]): Promise<Place> {
    const signal = AbortSignal.timeout(ROSTER_WAIT_MS);
    const load = ({ id }: HandlerAddress): number =>
      this.#suspects.has(id) ? Number.MAX_SAFE_INTEGER : (this.#trunks.get(id)?.anonymousChannels ?? 0);
    while (!signal.aborted) {
      const handlers = (this.#membership.roster?.handlers ?? []).filter(
        ({ id }) => !avoidHandlers.includes(id) && this.#trunks.get(id)?.usable !== false,
      );
      const [handler] = handlers.sort((one, other) => load(one) - load(other));
      if (handler !== undefined) return { handlerId: handler.id, trunk: this.#trunkTo(handler), token: "" };
      await once(this.#membership, "roster", { signal }).catch(() => {});
    }
    throw fault("unavailable", "no handler is ready");
  }

  /** As the listener last told it. */
  async securityLevel(): Promise<SecurityLevel> {
    if (this.#membership.roster === undefined) {
      await once(this.#membership, "roster", { signal: AbortSignal.timeout(ROSTER_WAIT_MS) }).catch(() => {});
    }
    const level = this.#membership.roster?.security;
    if (level === undefined) throw fault("unavailable", "no listener has been reached yet");
    return level;
  }

  close(): void {
    for (const trunk of [...this.#trunks.values()]) trunk.close();
  }

  #trunkTo(handler: HandlerAddress): Trunk {
    const { id } = handler;
    const trunk: Trunk =
      this.#trunks.get(id) ??
      new Trunk(handler, this.#route, {
        onOpen: () => this.#suspects.delete(id),
        onRerouted: () => this.#trunks.delete(id),
        onClosed: (broken) => {
          if (this.#trunks.get(id) === trunk) this.#trunks.delete(id);
          if (broken) this.#suspect(id);
        },
      });
    this.#trunks.set(id, trunk);
    return trunk;
  }

  #suspect(handlerId: string): void {
    this.#suspects.add(handlerId);
    setTimeout(() => this.#suspects.delete(handlerId), SUSPECT_FOR_HEARTBEATS * this.#route.heartbeatMs).unref();
  }
}
