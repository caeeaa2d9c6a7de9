import {
  type BranchRequest,
  type BranchResponse,
  ParticipantDefinition,
  type WaitReport,
} from "../../lib/gen/cufflink/v1/participant.ts";
import type { Advert } from "../../lib/gen/cufflink/v1/repository.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { Upstream } from "../../lib/grpc/upstream.ts";
import type { BodyOf } from "../../lib/link/requests.ts";
import type { Logger } from "../../lib/log/logger.ts";
import type { BranchAnswer, BranchQuestion } from "../../lib/transaction/branch-frames.ts";
import type { Target, Transport } from "./protocol/context.ts";

const COMPLETE = methodOf(ParticipantDefinition, "complete");

/** Longer than the pause between dials. */
const CONNECT_MS = 2000;

export interface ServerLinksOptions {
  readonly heartbeatMs: number;
  readonly log: Logger;
  onConnected(): void;
  onWaits(serverId: string, report: WaitReport): void;
}

interface Server {
  readonly upstream: Upstream<BodyOf<BranchRequest>, BodyOf<BranchResponse>>;
  readonly targets: Map<string, Target>;
  asking: number;
}

/**
 * A link to each app server with a resource. The catalog names them, and so does a commit: a server that
 * drains has no advert, and neither has any while the repository is away.
 */
export class ServerLinks implements Transport {
  readonly #options: ServerLinksOptions;
  readonly #servers = new Map<string, Server>();
  #adverts: ReadonlyMap<string, Advert> = new Map();

  constructor(options: ServerLinksOptions) {
    this.#options = options;
  }

  follow(adverts: ReadonlyMap<string, Advert>): void {
    this.#adverts = adverts;
    for (const { id, address, key, offers } of adverts.values()) {
      for (const { resource } of offers) {
        if (resource !== "") this.#serverOf({ resource, serverId: id, serverAddress: address, serverKey: key });
      }
    }
    for (const id of this.#servers.keys()) this.#dropIfGone(id);
  }

  resources(): string[] {
    return [...new Set([...this.#servers.values()].flatMap(({ targets }) => [...targets.keys()]))];
  }

  reachable(resource: string): Target[] {
    return [...this.#servers.values()].flatMap(({ upstream, targets }) =>
      upstream.connected ? (targets.get(resource) ?? []) : [],
    );
  }

  async ask(target: Target, question: BranchQuestion, timeoutMs: number): Promise<BranchAnswer> {
    const server = this.#serverOf(target);
    const $case = question.$case === "recover" ? "recovered" : question.$case === "forget" ? "done" : "state";
    server.asking += 1;
    try {
      const value = await server.upstream.request(question, $case, { timeoutMs, connectMs: CONNECT_MS });
      return { $case, value } as BranchAnswer;
    } finally {
      server.asking -= 1;
      this.#dropIfGone(target.serverId);
    }
  }

  tell({ serverId }: Target, question: BranchQuestion): void {
    this.#servers.get(serverId)?.upstream.send(question);
  }

  close(): void {
    for (const { upstream } of this.#servers.values()) upstream.close();
  }

  #serverOf(target: Target): Server {
    const { serverId, serverAddress, serverKey, resource } = target;
    const { heartbeatMs, log, onConnected, onWaits } = this.#options;
    let server = this.#servers.get(serverId);
    if (server === undefined) {
      const upstream: Server["upstream"] = new Upstream({
        name: `server at ${serverAddress}`,
        method: COMPLETE,
        addresses: [serverAddress],
        peerId: serverId,
        serverKey,
        heartbeatMs,
        log,
        onOpen: onConnected,
        onPush: (body) => body.$case === "waits" && onWaits(serverId, body.value),
        onClose: () => this.#dropIfGone(serverId),
      });
      server = { upstream, targets: new Map(), asking: 0 };
      this.#servers.set(serverId, server);
    }
    if (!server.targets.has(resource)) server.targets.set(resource, target);
    return server;
  }

  #dropIfGone(serverId: string): void {
    const server = this.#servers.get(serverId);
    if (server === undefined || server.upstream.connected || server.asking > 0 || this.#adverts.has(serverId)) return;
    this.#servers.delete(serverId);
    server.upstream.close();
  }
}
