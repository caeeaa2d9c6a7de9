import assert from "node:assert/strict";
import type { Loose } from "../chart/chart.fixture.ts";
import { allows, type Labels } from "../chart/policies.fixture.ts";
import type { Namespace } from "./namespace.fixture.ts";

interface Connection {
  readonly from: Labels;
  /** Undefined outside the namespace. */
  readonly to: Labels | undefined;
  readonly port: number;
}

const ESTABLISHED = "01";
const OWN_PORTS = [7400, 8080, 9464];

/** The test's own cluster enforces no NetworkPolicy, so the policies are held to the connections that are there. */
export async function forbiddenConnections(namespace: Namespace): Promise<Connection[]> {
  const policies = (await namespace.get("networkpolicies")).items;
  const connections = await openConnections(namespace);
  assert.ok(connections.length > 20);
  return connections.filter(({ from, to, port }) => !allows(policies, from, to, port));
}

/** The connections that our processes have dialed and hold now, from each pod's own table of sockets. */
async function openConnections(namespace: Namespace): Promise<Connection[]> {
  const pods = await namespace.pods();
  const services: Loose[] = (await namespace.get("services")).items;
  const labelsAt = new Map<string, Labels>([
    ...pods.map(({ status, metadata }) => [status.podIP, metadata.labels] as const),
    ...services.map(({ spec }) => [spec.clusterIP, spec.selector] as const),
  ]);
  const connections: Connection[] = [];
  for (const { metadata } of pods.filter((pod) => pod.metadata.ownerReferences[0].kind !== "StatefulSet")) {
    const table = await namespace.kubectl("exec", metadata.name, "--", "cat", "/proc/net/tcp");
    for (const [, local = "", remote = "", state] of table.split("\n").map((line) => line.trim().split(/\s+/))) {
      if (state !== ESTABLISHED || OWN_PORTS.includes(portOf(local))) continue;
      const address = Buffer.from(remote.slice(0, 8), "hex").reverse().join(".");
      connections.push({ from: metadata.labels, to: labelsAt.get(address), port: portOf(remote) });
    }
  }
  return connections;
}

function portOf(endpoint: string): number {
  return Number.parseInt(endpoint.slice(9), 16);
}
