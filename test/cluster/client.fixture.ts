import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../lib/part/package.ts";
import { Program, scratchFolder } from "../harness/index.ts";
import type { Order, Report } from "./in-pod-client.ts";
import { IMAGE, type Namespace, PATIENCE, run } from "./namespace.fixture.ts";

const folder = scratchFolder();
const flags = [
  "--ignoreConfig",
  "--noCheck",
  "--noResolve",
  "--target",
  "es2023",
  "--module",
  "esnext",
  "--outDir",
  folder,
];
await run(packagePath("node_modules", ".bin", "tsc"), [
  ...flags,
  "--rootDir",
  "test/cluster",
  "test/cluster/in-pod-client.ts",
]);
const CODE = readFileSync(join(folder, "in-pod-client.js"), "utf8");

export const TELLER = { user: "teller", password: randomBytes(16).toString("hex") };

/** The chart's values that make that user. */
export const TELLER_VALUES = {
  security: {
    access: { roles: ["teller"], users: [{ name: TELLER.user, roles: ["teller"], passwordEnv: "TELLER_PASSWORD" }] },
  },
  listener: { pod: { env: [{ name: "TELLER_PASSWORD", value: TELLER.password }] } },
};

/** A pod that is no part of the release. */
export async function startClientPod(namespace: Namespace): Promise<void> {
  const securityContext = {
    runAsNonRoot: true,
    allowPrivilegeEscalation: false,
    capabilities: { drop: ["ALL"] },
    seccompProfile: { type: "RuntimeDefault" },
  };
  const container = { name: "client", image: IMAGE, command: ["sleep", "infinity"], securityContext };
  const spec = { enableServiceLinks: false, containers: [container] };
  await namespace.apply({ apiVersion: "v1", kind: "Pod", metadata: { name: "client" }, spec });
  await namespace.kubectl("wait", "--for=condition=Ready", "pod/client", "--timeout=5m");
}

/** Keeps the sessions and the load going for as long as `work` takes. */
export async function underLoad(
  namespace: Namespace,
  order: Omit<Order, "url">,
  work: () => Promise<unknown>,
): Promise<Report> {
  const command = [
    "node",
    "--input-type=module",
    "-e",
    CODE,
    JSON.stringify({ ...order, url: "http://cufflink-relay:8080" }),
  ];
  const client = new Program("kubectl", ["--namespace", namespace.name, "exec", "-i", "client", "--", ...command]);
  await client.until(() => client.stdout.includes("\n"), PATIENCE.timeoutMs);
  try {
    await work();
  } finally {
    client.child.process.stdin?.end();
    await client.exited;
  }
  const report = client.stdout.split("\n")[1];
  if (!report) throw new Error(`the client ended without a report:\n${client.stderr}`);
  return JSON.parse(report);
}
