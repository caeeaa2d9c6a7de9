import { kindOfPart } from "../../lib/part/credentials.ts";
import { packagePath } from "../../lib/part/package.ts";
import type { Settings } from "../../lib/settings/setting.ts";
import { systemClock } from "../../lib/time/clock.ts";
import type { PartName } from "../parts.ts";
import { tell } from "../usage.ts";
import { certificatesFor } from "./credentials.ts";
import { type Overrides, withoutOthersSecrets, withSettings } from "./environment.ts";
import type { Fleet } from "./fleet.ts";
import { HandlerPool } from "./handler-pool.ts";
import { Keeper } from "./keeper.ts";
import { INHERITED_FD, type NodeProgram, NodeRun } from "./node-run.ts";
import type { UpSettings } from "./settings.ts";
import { LOOPBACK, reservePort } from "./system/ports.ts";
import type { PublicSocket } from "./system/public-socket.ts";

export const CLI = packagePath("dist", "cli", "main.js");

/** The parts that others find by a list of addresses, and the setting that holds the list. */
const PEERS = {
  listener: "listeners",
  repository: "repositories",
  coordinator: "coordinators",
  broker: "brokers",
} as const;
type Peer = keyof typeof PEERS;

/** Beyond its own limit on draining, a retired handler gets this long to exit. */
const EXIT_MARGIN_MS = 10_000;

/** Each replica has two ports, so that its successor can start on the other while it drains. */
export type PeerPorts = readonly { readonly name: Peer; readonly ports: readonly number[] }[];

export function reservePeerPorts(replicas: number): Promise<PeerPorts> {
  const names = (Object.keys(PEERS) as Peer[]).flatMap((name) => Array.from({ length: replicas }, () => name));
  return Promise.all(names.map(async (name) => ({ name, ports: [await reservePort(), await reservePort()] })));
}

export function peerAddresses(peers: PeerPorts): Overrides {
  const addressesOf = (peer: string) =>
    peers.filter(({ name }) => name === peer).flatMap(({ ports }) => ports.map((port) => `${LOOPBACK}:${port}`));
  return Object.fromEntries(Object.entries(PEERS).map(([peer, key]) => [key, addressesOf(peer)]));
}

export interface PartsPlan {
  readonly settings: UpSettings;
  readonly settingsOfParts: Readonly<Record<PartName, Settings>>;
  /** With every secret. Each part gets only its own. */
  readonly env: NodeJS.ProcessEnv;
  readonly peers: PeerPorts;
  readonly socket: PublicSocket;
}

/** Starts all parts at once, and resolves when each serves. */
export async function startParts(plan: PartsPlan, fleet: Fleet): Promise<void> {
  const { settings, settingsOfParts, socket } = plan;
  const run = (name: PartName, overrides: Overrides, extras: Partial<NodeProgram> = {}): NodeRun => {
    const env = withoutOthersSecrets(plan.env, settingsOfParts[name], Object.values(settingsOfParts));
    const own = { ...overrides, ...certificatesFor(kindOfPart(name), settings) };
    return new NodeRun({ name, args: [CLI, name], env: withSettings(env, own), ...extras });
  };
  const addHandler = () =>
    new Keeper({ name: "handler", ports: [0], launch: (port) => run("handler", { port }), clock: systemClock, tell });
  const pool = fleet.add("handlers", () => new HandlerPool(addHandler, settings.drainTimeoutMs + EXIT_MARGIN_MS));

  const peers = plan.peers.map(({ name, ports }) =>
    fleet.keep("services", name, ports, (port) => run(name, { port }, { onScale: (request) => pool.scale(request) })),
  );
  pool.scale({ handlers: settings.minHandlers, leastLoadedFirst: [] });
  const relay = fleet.keep("relay", "relay", [0], () =>
    run("relay", { port: socket.port, listenFd: INHERITED_FD }, { socketFd: socket.fd }),
  );
  await Promise.all([...peers, pool.ready(), relay]);
}
