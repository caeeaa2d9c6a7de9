import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { MiB } from "../../lib/limits/defaults.ts";
import type { Session } from "../../sdk/client-node/index.ts";
import type { TestCufflink } from "../../test/harness/cufflink.ts";
import { spawnCli } from "../../test/harness/programs.ts";
import { scratchFolder } from "../../test/harness/scratch.ts";
import type { Cleanup } from "../frame/cleanup.ts";
import { verify } from "../frame/load.ts";
import { figure, heading, median, table } from "../frame/report.ts";
import { openSessions, pidsOf, startOurs } from "../frame/system.ts";
import { residentBytes } from "../frame/usage.ts";

const PRODUCTION_SERVICES = 500;
const PARAMETERS_PER_SERVICE = 70;
const TYPES = ["string", "integer", "string", "byte", "short", "double", "string"];
const ACCESSES = ["in", "out", "out", "inout"];
const PROBE_EVERY_MS = 5;
const QUIET_MS = 2000;

export async function run(cleanup: Cleanup): Promise<void> {
  const cufflink = await startOurs(cleanup);
  const [session] = (await openSessions(cleanup, cufflink.url, 1)) as [Session];
  const parts = await pidsOf(cufflink, "repository", "handler", "relay");
  const latencies = (probes: number[]): string[] => [figure(median(probes)), figure(Math.max(...probes))];
  const rows = [
    ["services", "parameters", "file MiB", "load s", "loader MiB", "parts +MiB", "call p50 ms", "call max ms"],
  ];
  const quiet = await probeDuring(session, new Promise((resolve) => setTimeout(resolve, QUIET_MS)));
  rows.push(["none", "", "", "", "", "", ...latencies(quiet)]);
  const partsBytes = residentBytes(parts);

  for (const services of [PRODUCTION_SERVICES, 10 * PRODUCTION_SERVICES]) {
    const file = join(scratchFolder(), "services.bulk");
    const text = bulkFile(services);
    writeFileSync(file, text);
    const loading = load(cufflink, file, services);
    const probes = await probeDuring(session, loading);
    const { seconds, peakBytes } = await loading;
    const { parameters } = await session.describe(`service${services - 1}`);
    verify(parameters.length === PARAMETERS_PER_SERVICE, "the last service, as the handler has it");
    const sizes = [text.length / MiB, seconds, peakBytes / MiB, (residentBytes(parts) - partsBytes) / MiB];
    rows.push([...[services, services * PARAMETERS_PER_SERVICE, ...sizes].map(figure), ...latencies(probes)]);
    const emptied = await cufflink.cli(["load", "-p", "BULKPKG", "-"], { input: '{"services":[]}' });
    verify(emptied.stdout.includes(`${services} removed`), "emptying the package");
  }
  heading("cufflink load of a bulk file, from start to exit, while a client calls TOUPPER (goal for 500: 2 s)");
  table(rows);
}

function bulkFile(services: number): string {
  const lines: string[] = [];
  for (let service = 0; service < services; service++) {
    lines.push(`service=service${service}`, "export=true", "inbuf=FML32", "outbuf=FML32");
    for (let index = 0; index < PARAMETERS_PER_SERVICE; index++) {
      const [type, access] = [TYPES[index % TYPES.length], ACCESSES[index % ACCESSES.length]];
      lines.push(
        `param=FIELD_${service % 97}_${index}`,
        `type=${type}`,
        `access=${access}`,
        `count=${index % 5 ? 1 : 500}`,
      );
    }
  }
  return `${lines.join("\r\n")}\r\n`;
}

async function load(
  cufflink: TestCufflink,
  file: string,
  services: number,
): Promise<{ seconds: number; peakBytes: number }> {
  const start = performance.now();
  const loader = spawnCli(["load", file], { env: cufflink.env });
  let peakBytes = 0;
  const watch = setInterval(() => {
    peakBytes = peakResidentBytes(loader.pid) ?? peakBytes;
  }, 10 * PROBE_EVERY_MS);
  const status = await loader.exited.finally(() => clearInterval(watch));
  verify(status === 0 && loader.stdout.includes(`\n${services} added`), `the load: ${loader.stderr}`);
  return { seconds: (performance.now() - start) / 1000, peakBytes };
}

/** Undefined once the process has ended. */
function peakResidentBytes(pid: number): number | undefined {
  try {
    return Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) * 1024 || undefined;
  } catch {
    return undefined;
  }
}

/** The times of calls, made one after another with a pause, so that they take little CPU from the work. */
async function probeDuring(session: Session, work: Promise<unknown>): Promise<number[]> {
  const times: number[] = [];
  let done = false;
  void Promise.allSettled([work]).then(() => {
    done = true;
  });
  while (!done) {
    const start = performance.now();
    const { data } = await session.call("TOUPPER", { STRING: "probe" });
    times.push(performance.now() - start);
    verify(data.STRING === "PROBE", "TOUPPER");
    await new Promise((resolve) => setTimeout(resolve, PROBE_EVERY_MS));
  }
  return times;
}
