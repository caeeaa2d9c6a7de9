import { fileURLToPath } from "node:url";
import { type ConnectOptions, connect, type Session } from "../../sdk/client-node/index.ts";
import { type CufflinkOptions, startCufflink, type TestCufflink } from "../../test/harness/cufflink.ts";
import { type Env, Program, type Supervised, spawnServer } from "../../test/harness/programs.ts";
import type { Cleanup } from "./cleanup.ts";

const LOGONS_AT_ONCE = 200;

const benchFile = (path: string): string => fileURLToPath(new URL(`../${path}.js`, import.meta.url));

/** `cufflink up --example`, as shipped. */
export async function startOurs(cleanup: Cleanup, { args = [], env }: CufflinkOptions = {}): Promise<TestCufflink> {
  return cleanup.add(await startCufflink({ args: ["--example", ...args], env }), (cufflink) => cufflink.stop());
}

/** An app server with services that the example lacks. */
export async function startBenchServer(
  cleanup: Cleanup,
  cufflink: TestCufflink,
  file = "server",
  env: Env = {},
): Promise<Supervised> {
  const server = cleanup.add(spawnServer(benchFile(file), { ...cufflink.env, ...env }), (each) => each.kill());
  await server.ready();
  return server;
}

export interface Peer {
  readonly pid: number;
  /** host:port */
  readonly address: string;
}

/** Starts a program of bench/peers, which prints its port. */
export async function startPeer(cleanup: Cleanup, name: string, args: readonly string[] = []): Promise<Peer> {
  const program = cleanup.add(new Program(process.execPath, [benchFile(`peers/${name}`), ...args]), (it) => it.kill());
  const port = await program.until(() => /^port (\d+)$/m.exec(program.stdout)?.[1] ?? false);
  return { pid: program.pid, address: `127.0.0.1:${port}` };
}

export async function inWaves<Result>(count: number, make: (index: number) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  const work = async (): Promise<void> => {
    for (let index = next++; index < count; index = next++) results[index] = await make(index);
  };
  await Promise.all(Array.from({ length: LOGONS_AT_ONCE }, work));
  return results;
}

export async function openSessions(
  cleanup: Cleanup,
  url: string,
  count: number,
  options: ConnectOptions = {},
): Promise<Session[]> {
  return cleanup.add(await inWaves(count, () => connect(url, options)), closeSessions);
}

export async function closeSessions(sessions: readonly Session[]): Promise<void> {
  await inWaves(sessions.length, async (index) => sessions[index]?.close());
}

export async function openAdmin(cleanup: Cleanup, cufflink: TestCufflink): Promise<Session> {
  return cleanup.add(await connect(cufflink.url, { user: "admin", password: cufflink.adminPassword }), (admin) =>
    admin.close(),
  );
}

export async function pidsOf(cufflink: TestCufflink, ...names: string[]): Promise<number[]> {
  return (await cufflink.status()).filter(({ name }) => names.includes(name)).map(({ pid }) => pid);
}
