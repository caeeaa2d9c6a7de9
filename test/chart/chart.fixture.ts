import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join, parse } from "node:path";
import { parseAllDocuments } from "yaml";
import { packagePath } from "../../lib/part/package.ts";
import { scratchFolder } from "../harness/index.ts";

export const CHART = packagePath("helm", "cufflink");
export const KUBE_VERSION = ["--kube-version", "1.34.0"];

// biome-ignore lint/suspicious/noExplicitAny: schemas.test.ts holds these objects to Kubernetes's own types.
export type Loose = any;

export interface Manifest {
  readonly apiVersion: string;
  readonly kind: string;
  readonly metadata: { readonly name: string; readonly [key: string]: Loose };
  readonly [key: string]: Loose;
}

/** Flags for Helm that lay these values over the defaults. */
export function valuesFlags(values: object): string[] {
  const file = join(scratchFolder(), "values.json");
  writeFileSync(file, JSON.stringify(values));
  return ["--values", file];
}

/** Helm's flags for the defaults, for each file in k8s/values, and for the options that none of those turns on. */
export const modes: Record<string, string[]> = {
  trial: [],
  ...Object.fromEntries(
    readdirSync(packagePath("k8s", "values")).map((file) => [
      parse(file).name,
      ["--values", packagePath("k8s", "values", file)],
    ]),
  ),
  open: valuesFlags({
    security: { level: "none" },
    relay: { settings: { openToAnyone: true } },
    adapter: { enabled: true },
    admin: { enabled: true },
    example: { enabled: false },
    postgresql: { enabled: false, external: { urlSecret: { name: "stores" }, tlsSecret: "postgresql-ca" } },
    nats: { enabled: false, external: { urlSecret: { name: "stores" }, tlsSecret: "nats-ca" } },
    networkPolicy: { enabled: false },
  }),
  options: valuesFlags({
    ipv6: true,
    image: { digest: `sha256:${"0".repeat(64)}`, pullSecrets: [{ name: "registry" }] },
    security: { level: "app-password", mutualTls: { mode: "certManager", issuerRef: { name: "ours" } } },
    adapter: { enabled: true },
    admin: { enabled: true },
    settings: { maxMessageBytes: 16_777_216, maxTransactionTimeoutMs: 45_500 },
    relay: {
      tlsSecret: "public",
      service: { type: "LoadBalancer", annotations: { a: "b" } },
      pod: { env: [{ name: "TZ", value: "UTC" }] },
    },
    pod: {
      labels: { team: "payments" },
      annotations: { a: "b" },
      tolerations: [{ operator: "Exists" }],
      volumes: [{ name: "extra", emptyDir: {} }],
      volumeMounts: [{ name: "extra", mountPath: "/extra" }],
    },
    postgresql: { persistence: { enabled: false } },
    nats: { persistence: { storageClass: "fast" } },
    networkPolicy: {
      clients: [{ podSelector: { matchLabels: { app: "shop" } } }],
      outsideRelays: [{ ipBlock: { cidr: "192.0.2.0/24" } }],
      serverNamespaces: { matchLabels: { team: "payments" } },
      egress: { all: [{ ports: [{ port: 4318 }] }], listener: [{ ports: [{ port: 8443 }] }] },
    },
    test: { call: ["INQUIRY", "ACCOUNT_ID=10000"] },
  }),
};

/** Throws with Helm's own message. */
export function renderText(flags: readonly string[] = [], release = "cufflink"): string {
  const args = ["template", release, CHART, "--namespace", "cufflink", ...KUBE_VERSION, ...flags];
  return execFileSync("helm", args, { encoding: "utf8", stdio: "pipe" });
}

export function parseManifests(text: string): Manifest[] {
  return parseAllDocuments(text).flatMap((document) => {
    assert.deepEqual(document.errors, []);
    return document.toJS() ?? [];
  });
}

export function render(flags: readonly string[] = [], release?: string): Manifest[] {
  return parseManifests(renderText(flags, release));
}

export function ofKind(manifests: readonly Manifest[], ...kinds: string[]): Manifest[] {
  return manifests.filter(({ kind }) => kinds.includes(kind));
}

export function find(manifests: readonly Manifest[], kind: string, component: string): Manifest {
  const found = ofKind(manifests, kind).find(({ metadata }) => metadata.name === `cufflink-${component}`);
  assert.ok(found, `no ${kind} cufflink-${component}`);
  return found;
}

/** The pods that the manifests would run, by the names of their owners. */
export function podsOf(manifests: readonly Manifest[]): Map<string, Loose> {
  const owners = ofKind(manifests, "Deployment", "StatefulSet", "Job", "Pod");
  return new Map(owners.map((owner) => [owner.metadata.name.replace(/^cufflink-/, ""), owner.spec.template ?? owner]));
}
