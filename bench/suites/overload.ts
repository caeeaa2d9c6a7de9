import { setTimeout as sleep } from "node:timers/promises";
import { MiB } from "../../lib/limits/defaults.ts";
import type { CufflinkError, Session } from "../../sdk/client-node/index.ts";
import type { Cleanup } from "../frame/cleanup.ts";
import { measure } from "../frame/compare.ts";
import { closedLoop, verify } from "../frame/load.ts";
import { figure, heading, table } from "../frame/report.ts";
import { openSessions, pidsOf, startBenchServer, startOurs } from "../frame/system.ts";
import { residentBytes } from "../frame/usage.ts";

const OVERLOAD = 10;
const STEP_MS = 5000;
const STEPS = 4;

export async function run(cleanup: Cleanup): Promise<void> {
  const cufflink = await startOurs(cleanup);
  const server = await startBenchServer(cleanup, cufflink);
  const sessions = await openSessions(cleanup, cufflink.url, 64);
  const pids = [...(await pidsOf(cufflink, "relay", "handler")), server.pid];
  const saturating = closedLoop(64, (lane) => (sessions[lane] as Session).call("COMPUTE"));
  await saturating(1000);
  const peak = (await measure({ load: saturating, pids })).perSecond;

  for (const timeoutMs of [1000, undefined]) {
    const patience = timeoutMs === undefined ? "no timeout" : `a timeout of ${timeoutMs} ms`;
    heading(`${OVERLOAD} times the load that a server can take (its peak: ${figure(peak)} calls/s), with ${patience}`);
    const flood = new Flood(sessions, timeoutMs);
    const rows = [["after s", "offered/s", "succeeded/s", "of the peak", "refused/s", "timed out/s", "resident MiB"]];
    for (let step = 1; step <= STEPS; step += 1) {
      const { offered, succeeded, refused, timedOut } = await flood.offer(OVERLOAD * peak, STEP_MS);
      const share = `${Math.round((100 * succeeded) / peak)}%`;
      const figures = [refused, timedOut, residentBytes(pids) / MiB].map(figure);
      rows.push([String((step * STEP_MS) / 1000), figure(offered), figure(succeeded), share, ...figures]);
    }
    await flood.settle();
    table(rows);
  }
}

/** Calls that arrive at a fixed rate, whatever becomes of the earlier ones. */
class Flood {
  readonly #sessions: readonly Session[];
  readonly #timeoutMs: number | undefined;
  readonly #open = new Set<Promise<unknown>>();
  #counts = { offered: 0, succeeded: 0, refused: 0, timedOut: 0 };

  constructor(sessions: readonly Session[], timeoutMs: number | undefined) {
    this.#sessions = sessions;
    this.#timeoutMs = timeoutMs;
  }

  /** Resolves to what happened meanwhile, per second. */
  async offer(perSecond: number, durationMs: number) {
    const counts = { offered: 0, succeeded: 0, refused: 0, timedOut: 0 };
    this.#counts = counts;
    const start = performance.now();
    for (let elapsedMs = 0; elapsedMs < durationMs; elapsedMs = performance.now() - start) {
      while (counts.offered < (perSecond * elapsedMs) / 1000) this.#call(counts.offered++);
      await sleep(5);
    }
    const seconds = (performance.now() - start) / 1000;
    return Object.fromEntries(Object.entries(counts).map(([key, count]) => [key, count / seconds])) as typeof counts;
  }

  async settle(): Promise<void> {
    await Promise.all(this.#open);
  }

  #call(turn: number): void {
    const session = this.#sessions[turn % this.#sessions.length] as Session;
    const call = session
      .call("COMPUTE", {}, { timeoutMs: this.#timeoutMs })
      .then(() => "succeeded" as const, kindOf)
      .then((kind) => {
        this.#counts[kind] += 1;
        this.#open.delete(call);
      });
    this.#open.add(call);
  }
}

function kindOf({ errno, message }: CufflinkError): "refused" | "timedOut" {
  verify(errno === "TPELIMIT" || errno === "TPETIME", message);
  return errno === "TPELIMIT" ? "refused" : "timedOut";
}
