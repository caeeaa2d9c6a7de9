import { fileURLToPath } from "node:url";
import { eventually } from "../../harness/index.ts";
import type { Replica } from "./replica.ts";

/** A deliberate break of the protocol, to show that a checker can fail. */
export type Flaw =
  | "commits without storing the decision"
  | "empties the outbox before publishing"
  | "posts before the commit"
  | "ignores cursors";

export interface Point {
  readonly point: string;
  /** Default: any. */
  readonly transactionId?: string;
}

/** What a test tells an entry program. It replaces the last order, and lets go whatever stood at that one's point. */
export interface Order {
  readonly serial: number;
  readonly stopAt?: Point;
  readonly flaw?: Flaw | undefined;
}

export interface Signal {
  readonly serial: number;
  readonly has: "taken" | "stopped";
}

const POLL = { intervalMs: 5 };

let lastSerial = 0;

/** The path of an entry program, which takes orders. */
export function program(name: "bank-server" | "broker" | "coordinator" | "handler"): string {
  return fileURLToPath(new URL(`../programs/${name}.ts`, import.meta.url));
}

/** Resolves, when each replica that runs has taken the order, to its serial. */
export async function order(replicas: readonly Replica[], what: Omit<Order, "serial"> = {}): Promise<number> {
  const serial = ++lastSerial;
  const running = replicas.filter(({ report }) => report !== undefined);
  for (const { current } of running) current.child.process.send({ serial, ...what });
  await eventually(() => running.every((replica) => signalled(replica, { serial, has: "taken" })), POLL);
  return serial;
}

/** Resolves to the replica that has stopped at the order's point. */
export function whoStopped(replicas: readonly Replica[], serial: number): Promise<Replica> {
  return eventually(() => replicas.find((replica) => signalled(replica, { serial, has: "stopped" })) ?? false, POLL);
}

function signalled({ current }: Replica, wanted: Signal): boolean {
  return (current.messages as Signal[]).some(({ serial, has }) => serial === wanted.serial && has === wanted.has);
}
