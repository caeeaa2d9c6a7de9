import { setTimeout as sleep } from "node:timers/promises";
import type { Session } from "../../sdk/client-node/index.ts";
import { Cleanup } from "../frame/cleanup.ts";
import { breakdown, meterCpu } from "../frame/cpu-meter.ts";
import { verify } from "../frame/load.ts";
import { figure, heading, line, median, table } from "../frame/report.ts";
import { openSockets } from "../frame/sockets.ts";
import { inWaves, openSessions, pidsOf, startOurs, startPeer } from "../frame/system.ts";
import { residentBytes } from "../frame/usage.ts";

const SESSIONS = 10_000;
const WARM_UP_SESSIONS = 500;
const RESUMING = 1000;
const KILLS = 3;

/** Two heartbeats, so that the figures are of sessions that have been kept alive. */
const IDLE_MS = 20_000;

export async function run(cleanup: Cleanup): Promise<void> {
  await hold(cleanup);
  await resume(cleanup);
}

async function hold(outer: Cleanup): Promise<void> {
  const cleanup = outer.add(new Cleanup(), (inner) => inner.run());
  heading(`${SESSIONS} idle sessions on one relay and one handler`);
  const cufflink = await startOurs(cleanup, { args: ["--multiplex", String(SESSIONS + WARM_UP_SESSIONS)] });
  const growth = async (root: number, pids: number[], open: (count: number) => Promise<unknown>) => {
    await open(WARM_UP_SESSIONS);
    const [bytes, start, logonCpu] = [residentBytes(pids), performance.now(), meterCpu([root])];
    await open(SESSIONS);
    const perSecond = SESSIONS / ((performance.now() - start) / 1000);
    const [logon, idleCpu] = [breakdown([logonCpu()], SESSIONS), meterCpu([root])];
    await sleep(IDLE_MS);
    const idle = breakdown([idleCpu()], ((SESSIONS + WARM_UP_SESSIONS) * IDLE_MS) / 1000);
    return { perSecond, logon, idle, kilobytes: (residentBytes(pids) - bytes) / SESSIONS / 1000 };
  };

  const sessions: Session[] = [];
  const ours = await growth(cufflink.pid, await pidsOf(cufflink, "relay", "handler"), async (count) =>
    sessions.push(...(await openSessions(cleanup, cufflink.url, count))),
  );
  await inWaves(sessions.length, (index) => callOnce(sessions[index] as Session));
  // One crowd at a time, so that this process needs half as many open files.
  await cleanup.run();
  const peer = await startPeer(cleanup, "ws-server");
  const bare = await growth(peer.pid, [peer.pid], (count) => openSockets(cleanup, peer, count));
  await cleanup.run();
  table([
    ["", "logons/s", "resident KB each"],
    ["Cufflink, relay and handler", figure(ours.perSecond), figure(ours.kilobytes)],
    ["bare ws connections", figure(bare.perSecond), figure(bare.kilobytes)],
  ]);
  line(`${figure(ours.perSecond / bare.perSecond)}× the rate, ${figure(ours.kilobytes / bare.kilobytes)}× the memory`);
  line(`CPU µs for a logon: ${ours.logon}`);
  line(`CPU µs for an idle session each second: ${ours.idle}`);
}

/** With room on another handler, and without: then the time includes starting a new one. */
async function resume(cleanup: Cleanup): Promise<void> {
  heading(`${RESUMING} sessions after kill -9 of their handler, until each has made a call`);
  for (const handlers of [2, 1]) {
    const inner = cleanup.add(new Cleanup(), (each) => each.run());
    const multiplex = String(RESUMING * handlers);
    const cufflink = await startOurs(inner, { args: ["--multiplex", multiplex, "--min-handlers", String(handlers)] });
    const times: number[] = [];
    for (let kill = 0; kill < KILLS; kill += 1) {
      while ((await cufflink.status()).filter(isReadyHandler).length < handlers) await sleep(100);
      const round = inner.add(new Cleanup(), (each) => each.run());
      const sessions = await openSessions(round, cufflink.url, RESUMING * handlers);
      const [victim] = (await cufflink.status()).filter(isReadyHandler);
      verify(victim?.sessions === RESUMING, `the handler holds ${victim?.sessions} sessions`);
      times.push(await timeToResume(sessions, victim?.pid as number));
      await round.run();
    }
    const where = handlers > 1 ? "another handler has room" : "a new handler must start";
    line(`${where}: ${figure(median(times))} ms (${times.map(figure).join(", ")})`);
    await inner.run();
  }
}

function timeToResume(sessions: readonly Session[], pid: number): Promise<number> {
  return new Promise((resolve, reject) => {
    let left = RESUMING;
    for (const session of sessions) {
      const stop = session.onStateChange((state) => {
        if (state !== "connected") return;
        stop();
        callOnce(session).then(() => --left === 0 && resolve(performance.now() - start), reject);
      });
    }
    const start = performance.now();
    process.kill(pid, "SIGKILL");
  });
}

function isReadyHandler({ name, state }: { name: string; state: string }): boolean {
  return name === "handler" && state === "ready";
}

async function callOnce(session: Session): Promise<void> {
  verify((await session.call("TOUPPER", { STRING: "alive" })).data.STRING === "ALIVE", "TOUPPER");
}
