import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../lib/part/package.ts";
import { CHART, type Loose, valuesFlags } from "../chart/chart.fixture.ts";
import { eventually, Program } from "../harness/index.ts";

const { TEST_IMAGE, CLUSTER_LOGS } = process.env;
export const IMAGE = TEST_IMAGE ?? "localhost/cufflink:test";
export const [, REPOSITORY, TAG] = /^(.*):([^:/]+)$/.exec(IMAGE) ?? [];
/** A cluster of the test's own has no registry. */
export const STAND_INS = TEST_IMAGE
  ? {}
  : { postgresql: "localhost/postgres:stand-in", nats: "localhost/nats:stand-in" };

/** It has two cores, and its DNS keeps an answer for 5 s. */
const OWN_CLUSTER = {
  postgresql: { image: STAND_INS.postgresql },
  nats: { image: STAND_INS.nats },
  pod: { resources: { requests: { cpu: "20m" } } },
  shutdown: { delaySeconds: 8 },
};

const TIMEOUT = "--timeout=10m";
export const PATIENCE = { timeoutMs: 600_000, intervalMs: 1000 };

export async function run(command: string, args: readonly string[], input = ""): Promise<string> {
  const program = new Program(command, args, { cwd: packagePath() });
  program.child.process.stdin?.end(input);
  if ((await program.exited) === 0) return program.stdout;
  throw new Error(`${command} ${args.join(" ").slice(0, 200)} failed:\n${program.stdout}${program.stderr}`);
}

/** A namespace that enforces the restricted Pod Security profile. */
export class Namespace {
  readonly name = `cufflink-test-${randomBytes(3).toString("hex")}`;

  async create(): Promise<this> {
    await run("kubectl", ["create", "namespace", this.name]);
    await run("kubectl", ["label", "namespace", this.name, "pod-security.kubernetes.io/enforce=restricted"]);
    return this;
  }

  async remove(): Promise<void> {
    if (CLUSTER_LOGS) await this.saveLogs("end");
    await this.kubectl("delete", "deployments,statefulsets", "--all", "--cascade=orphan");
    await this.kubectl("delete", "replicasets", "--all", "--cascade=orphan");
    await this.kubectl("delete", "pods", "--all", "--grace-period=1");
    await run("kubectl", ["delete", "namespace", this.name, "--wait=false"]);
  }

  async saveLogs(label: string): Promise<void> {
    const logs = this.kubectl("logs", "-l", "app.kubernetes.io/name", "--prefix", "--tail=-1", "--ignore-errors");
    const texts = await Promise.all([this.kubectl("get", "pods,events", "-o", "wide"), logs.catch(String)]);
    writeFileSync(join(CLUSTER_LOGS as string, `${this.name}-${label}.log`), texts.join("\n"));
  }

  kubectl(...args: string[]): Promise<string> {
    return run("kubectl", ["--namespace", this.name, ...args]);
  }

  helm(...args: string[]): Promise<string> {
    return run("helm", ["--namespace", this.name, TIMEOUT, ...args]);
  }

  /** Installs or upgrades, with each map of values laid over the last. */
  deploy(...layers: object[]): Promise<string> {
    return this.deployAs("cufflink", ...layers);
  }

  deployAs(release: string, ...layers: object[]): Promise<string> {
    const flags = [...layers, { image: { repository: REPOSITORY, tag: TAG } }, TEST_IMAGE ? {} : OWN_CLUSTER].flatMap(
      valuesFlags,
    );
    return this.helm("upgrade", "--install", release, CHART, "--wait", "--reset-values", ...flags);
  }

  apply(manifest: object): Promise<string> {
    return run("kubectl", ["--namespace", this.name, "apply", "-f", "-"], JSON.stringify(manifest));
  }

  async get(...what: string[]): Promise<Loose> {
    return JSON.parse(await this.kubectl("get", ...what, "-o", "json"));
  }

  /** The pods of the Deployments and StatefulSets, or of one of them. Those that are stopping are included. */
  async pods(component?: string): Promise<Loose[]> {
    const selector = `app.kubernetes.io/component${component ? `=${component}` : " notin (secret,apply,test)"}`;
    return (await this.get("pods", "-l", `app.kubernetes.io/name=cufflink,${selector}`)).items;
  }

  /** Resolves when every workload has just the pods that it wants, and they are ready. */
  async settled(): Promise<void> {
    await eventually(async () => {
      const { items } = await this.get("deployments,statefulsets", "-l", "app.kubernetes.io/name=cufflink");
      const pods = await this.pods();
      return (
        pods.length === items.reduce((sum: number, { spec }: Loose) => sum + spec.replicas, 0) && pods.every(isReady)
      );
    }, PATIENCE);
  }

  async secret(key: string): Promise<string> {
    return Buffer.from((await this.get("secret", "cufflink")).data[key], "base64").toString();
  }

  async sql(database: string, query: string): Promise<string> {
    return (
      await this.kubectl("exec", "cufflink-postgresql-0", "--", "psql", "-At", "-d", database, "-c", query)
    ).trim();
  }
}

export function isReady({ metadata, status }: Loose): boolean {
  return !metadata.deletionTimestamp && status.containerStatuses?.[0].ready === true;
}
