import { failure } from "../../../lib/errors/failure.ts";
import type { Caller } from "../../../lib/gen/cufflink/v1/call.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import {
  ClientBatch,
  type ClientFrame,
  GatewayBatch,
  type GatewayFrame,
} from "../../../lib/gen/cufflink/v1/gateway.ts";
import type { Welcome } from "../../../lib/gen/cufflink/v1/session.ts";
import type { TrunkRequest, TrunkResponse } from "../../../lib/gen/cufflink/v1/trunk.ts";
import { DELIVERY_REPORT_BYTES, MAX_REQUEST_PARTS } from "../../../lib/limits/defaults.ts";
import { Link, type LinkListener } from "../../../lib/link/link.ts";
import type { Pipe } from "../../../lib/link/pipe.ts";
import { Scope } from "../calls/scope.ts";
import type { Core } from "../core.ts";
import type { Subscription } from "../events/subscriptions.ts";
import type { ClientSession } from "./sessions.ts";

/** A burst of large replies may pass the limit of a healthy client, by this factor and for this long. */
const BURST_FACTOR = 8;
const BURST_MS = 2000;

export type TrunkLink = Link<TrunkResponse, TrunkRequest>;

export interface ChannelHost {
  readonly core: Core;
  onRequest(channel: Channel, frame: ClientFrame): void;
  onChannelClosed(channel: Channel): void;
}

/** One client's connection, which reaches the handler as a numbered part of a relay's trunk. */
export class Channel implements Pipe, LinkListener<ClientFrame> {
  readonly number: number;
  readonly trunk: TrunkLink;
  readonly session: ClientSession;
  readonly scope: Scope;
  readonly link: Link<GatewayFrame, ClientFrame>;
  /** By the client's own numbers. */
  readonly subscriptions = new Map<number, Subscription>();
  readonly #host: ChannelHost;
  /** Sent to the relay, and not yet reported as having left it. */
  #undeliveredBytes = 0;
  #overLimitSince: number | undefined;
  #dismissedAt: number | undefined;
  #drainWaiters: (() => void)[] | undefined;

  constructor(host: ChannelHost, trunk: TrunkLink, number: number, session: ClientSession, caller: Caller) {
    this.number = number;
    this.trunk = trunk;
    this.session = session;
    this.scope = new Scope(host.core, { caller, owner: session.record?.owner ?? "", depth: 0 });
    this.#host = host;
    const heartbeatMs = host.core.settings.clientHeartbeatMs;
    const options = { sends: GatewayBatch, receives: ClientBatch, heartbeatMs, maxParts: MAX_REQUEST_PARTS };
    this.link = new Link(this, { role: "pinger", ...options }, this);
  }

  /** The session's, less the admin role on a relay that closes administration. */
  get caller(): Caller {
    return this.scope.origin.caller;
  }

  get closed(): boolean {
    return this.link.closed;
  }

  /** On their way to the client, here and in the relay. */
  get queuedBytes(): number {
    return this.#undeliveredBytes + this.link.queuedBytes;
  }

  /** There is room for more, both for this client and on the way to its relay. */
  get drained(): boolean {
    const roomy = this.queuedBytes <= Math.max(this.#limitBytes / 8, DELIVERY_REPORT_BYTES);
    return this.closed || (roomy && !this.trunk.congested);
  }

  /** It has work open, or is waiting for events. */
  get busy(): boolean {
    if (!this.scope.quiet) return true;
    for (const { notifications } of this.subscriptions.values()) if (!notifications) return true;
    return false;
  }

  welcome(token: string): Welcome {
    const { clientHeartbeatMs: heartbeatMs, maxMessageBytes: maxRequestBytes } = this.#host.core.settings;
    const { record, expiresAtMs } = this.session;
    const session = record && { ...record, roles: this.caller.roles, expiresAtMs };
    const expiresInMs = expiresAtMs && Math.max(1, expiresAtMs - Date.now());
    return { token, session, heartbeatMs, maxRequestBytes, expiresInMs };
  }

  send(frame: GatewayFrame): void {
    this.link.send(frame);
  }

  /** Resolves when the client has caught up or is gone, so that a long replay can keep to its pace. */
  whenDrained(): Promise<void> {
    if (this.drained) return Promise.resolve();
    return new Promise((resolve) => {
      this.#drainWaiters ??= [];
      this.#drainWaiters.push(resolve);
    });
  }

  /** Asks the client to finish what it has open here, and to go on elsewhere. */
  dismiss(): void {
    if (this.#dismissedAt !== undefined) return;
    this.#dismissedAt = performance.now();
    this.link.goAway();
  }

  /** Says why, after the answers that are ready, and closes. */
  end(cause: Failure): void {
    this.link.flushNow();
    this.link.abort(cause);
  }

  noteSent(bytes: number): void {
    this.#undeliveredBytes += bytes;
    if (this.#undeliveredBytes <= this.#limitBytes) return;
    this.#overLimitSince ??= performance.now();
    if (this.#undeliveredBytes > BURST_FACTOR * this.#limitBytes) this.#cutOff();
  }

  noteDelivered(bytes: number): void {
    this.#undeliveredBytes = Math.max(0, this.#undeliveredBytes - bytes);
    if (this.#undeliveredBytes <= this.#limitBytes) this.#overLimitSince = undefined;
    if (this.drained) this.#wakeDrainWaiters();
  }

  /** Called about once a second. */
  inspect(now: number): void {
    if (this.#drainWaiters !== undefined && this.drained) this.#wakeDrainWaiters();
    if (now - (this.#overLimitSince ?? now) > BURST_MS) this.#cutOff();
    else if (now - (this.#dismissedAt ?? now) > this.#host.core.settings.leaveGraceMs && this.scope.quiet) {
      this.end(failure("dismissed", "this part of the gateway is stopping; resume the session"));
    }
  }

  listen(): void {}

  write(message: Uint8Array, written: () => void): void {
    this.trunk.send({ channels: [this.number], body: { $case: "batch", value: message } });
    this.noteSent(message.length);
    written();
  }

  close(cause?: Failure): void {
    this.trunk.send({ channels: [this.number], body: { $case: "close", value: { cause } } });
  }

  onFrame(frame: ClientFrame): void {
    this.#host.onRequest(this, frame);
  }

  onClose(): void {
    this.scope.close(failure("cancelled", "the caller is gone"));
    for (const subscription of this.subscriptions.values()) subscription.end();
    this.#wakeDrainWaiters();
    this.#host.onChannelClosed(this);
  }

  get #limitBytes(): number {
    return this.#host.core.settings.maxClientQueueBytes;
  }

  #wakeDrainWaiters(): void {
    for (const wake of this.#drainWaiters ?? []) wake();
    this.#drainWaiters = undefined;
  }

  #cutOff(): void {
    this.link.abort(failure("slow-client", `more than ${this.#limitBytes} bytes are queued for this client`));
  }
}

/** Sends one encoded batch to many clients. It crosses to each relay once. */
export function multicast(channels: Iterable<Channel>, batch: Uint8Array): void {
  const byTrunk = new Map<TrunkLink, number[]>();
  for (const channel of channels) {
    // What was sent to this client alone must not be overtaken.
    channel.link.flushNow();
    channel.noteSent(batch.length);
    if (channel.closed) continue;
    const numbers = byTrunk.get(channel.trunk);
    if (numbers === undefined) byTrunk.set(channel.trunk, [channel.number]);
    else numbers.push(channel.number);
  }
  for (const [trunk, numbers] of byTrunk) trunk.send({ channels: numbers, body: { $case: "batch", value: batch } });
}
