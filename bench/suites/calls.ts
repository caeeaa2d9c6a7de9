import type { Cleanup } from "../frame/cleanup.ts";
import { compare } from "../frame/compare.ts";
import { closedLoop, type Load, verify } from "../frame/load.ts";
import { openSessions, startBenchServer, startOurs, startPeer } from "../frame/system.ts";
import { largeEcho, order, overSessions, toUpper, type Work } from "../frame/work.ts";
import { plainClient } from "../peers/plain-grpc.ts";

export async function run(cleanup: Cleanup): Promise<void> {
  const cufflink = await startOurs(cleanup);
  const server = await startBenchServer(cleanup, cufflink);
  const sessions = await openSessions(cleanup, cufflink.url, 256);
  const peer = await startPeer(cleanup, "grpc-server");
  const plain = cleanup.add(plainClient(peer.address), (client) => client.close());

  const direct = (work: Work, inFlight: number): Load =>
    closedLoop(inFlight, async (lane) =>
      verify(work.isAnswer(await plain.call(work.service, work.request(lane)), lane), work.service),
    );
  const pair = (title: string, ours: Load, theirs: Load) =>
    compare(title, "calls", [
      { name: "Cufflink", load: ours, pids: [cufflink.pid, server.pid] },
      { name: "unary grpc-js", load: theirs, pids: [peer.pid] },
    ]);
  const both = (title: string, work: Work, sessionCount: number, inFlight: number) =>
    pair(title, overSessions(work, sessions.slice(0, sessionCount), inFlight), direct(work, inFlight));

  await both("TOUPPER, 64 bytes, 256 in flight on 16 sessions", toUpper, 16, 256);
  await both("TOUPPER on 256 sessions with one call each", toUpper, 256, 256);
  await both("TOUPPER, one call at a time", toUpper, 1, 1);
  await both("30 fields each way, 256 in flight on 16 sessions", order, 16, 256);
  await both("1 MiB each way, 4 in flight", largeEcho, 4, 4);
  await pair(
    "TOUPPER, 4 in flight, while 2 calls of 1 MiB flow",
    beside(overSessions(toUpper, sessions.slice(0, 4), 4), overSessions(largeEcho, sessions.slice(4, 6), 2)),
    beside(direct(toUpper, 4), direct(largeEcho, 2)),
  );
}

function beside(measured: Load, background: Load): Load {
  return async (durationMs) => (await Promise.all([measured(durationMs), background(durationMs)]))[0];
}
