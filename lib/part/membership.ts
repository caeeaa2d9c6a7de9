import { EventEmitter } from "node:events";
import {
  type Component,
  type EndSessionRequest,
  ListenerDefinition,
  type ListenerFrame,
  type MemberFrame,
  type Roster,
  type RuleList,
} from "../gen/cufflink/v1/listener.ts";
import { methodOf } from "../grpc/method.ts";
import { Upstream } from "../grpc/upstream.ts";
import type { BodyOf } from "../link/requests.ts";
import type { Logger } from "../log/logger.ts";
import type { ProcessState } from "./supervision.ts";

export type ListenerUpstream = Upstream<BodyOf<MemberFrame>, BodyOf<ListenerFrame>>;

interface MembershipEvents {
  /** A new stream to a listener is up, and this part has been announced on it. */
  joined: [];
  roster: [Roster];
  rules: [RuleList];
  ended: [EndSessionRequest];
}

export interface MembershipOptions {
  readonly id: string;
  readonly name: string;
  readonly listeners: readonly string[];
  readonly heartbeatMs: number;
  readonly log: Logger;
}

/** A part's stream to the listener, on which it says that it is there and in what state. */
export class Membership extends EventEmitter<MembershipEvents> {
  readonly listener: ListenerUpstream;
  /** The last one heard. It is kept while the listener is away. */
  roster: Roster | undefined;
  #component: Component;

  constructor({ id, name, listeners, heartbeatMs, log }: MembershipOptions) {
    super();
    this.#component = { id, name, address: "", pid: process.pid, state: "starting", sessions: 0, label: "" };
    this.listener = new Upstream({
      name: "listener",
      method: methodOf(ListenerDefinition, "join"),
      addresses: listeners,
      heartbeatMs,
      log,
      onOpen: () => {
        this.listener.send({ $case: "announce", value: this.#component });
        this.emit("joined");
      },
      onPush: (body) => {
        if (body.$case === "ended") this.emit("ended", body.value);
        if (body.$case === "rules") this.emit("rules", body.value);
        if (body.$case !== "roster") return;
        this.roster = body.value;
        this.emit("roster", body.value);
      },
    });
  }

  announce(state: ProcessState, address: string): void {
    this.#component = { ...this.#component, state, address };
    this.listener.send({ $case: "announce", value: this.#component });
  }
}
