import type { Session } from "../../sdk/client-node/index.ts";
import type { Cleanup } from "../frame/cleanup.ts";
import { type Contender, compare } from "../frame/compare.ts";
import { verify } from "../frame/load.ts";
import { inWaves, openSessions, startOurs } from "../frame/system.ts";
import { overSessions, toUpper } from "../frame/work.ts";

/** Sessions, services and subscriptions: this many of each. */
const SIZE = 500;

/** Long enough for the garbage of the set-up to be collected. */
const WARM_UP_MS = 10_000;

export async function run(cleanup: Cleanup): Promise<void> {
  await compare("TOUPPER, 256 in flight on 16 sessions, in a larger and a smaller system", "calls", [
    await systemOf(cleanup, 10 * SIZE),
    await systemOf(cleanup, SIZE),
  ]);
}

async function systemOf(cleanup: Cleanup, size: number): Promise<Contender> {
  const cufflink = await startOurs(cleanup, { args: ["--multiplex", String(10 * SIZE)] });
  const services = Array.from({ length: size }, (_, index) => ({
    name: `SERVICE${index}`,
    inbuf: "FML32",
    outbuf: "FML32",
    params: [{ name: "N", type: "integer", access: "inout" }],
  }));
  const loaded = await cufflink.cli(["load", "-p", "MANY", "-"], { input: JSON.stringify({ services }) });
  verify(loaded.status === 0, loaded.stderr);
  const sessions = await openSessions(cleanup, cufflink.url, size);
  await inWaves(size, (index) => (sessions[index] as Session).subscribe(`SHOP${index}\\..*`, () => {}));
  return {
    name: `${size} sessions, services and subscriptions`,
    load: overSessions(toUpper, sessions.slice(0, 16), 256),
    pids: [cufflink.pid],
    warmUpMs: WARM_UP_MS,
  };
}
