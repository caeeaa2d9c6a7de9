import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ConnectOptions, Session } from "../../sdk/client-node/index.ts";
import { Authority, tlsEnv } from "../../test/harness/certificates.ts";
import type { CufflinkOptions } from "../../test/harness/cufflink.ts";
import { scratchFolder } from "../../test/harness/scratch.ts";
import type { Cleanup } from "../frame/cleanup.ts";
import { compare } from "../frame/compare.ts";
import { closedLoop, type Load, verify } from "../frame/load.ts";
import { openSessions, startOurs } from "../frame/system.ts";
import { largeEcho, overSessions, toUpper } from "../frame/work.ts";

const SESSIONS = 16;
const OTHER_RULES = 1000;
const TELLER = { user: "teller", password: "the teller's password" };

export async function run(cleanup: Cleanup): Promise<void> {
  const start = async (name: string, options: CufflinkOptions, logon: ConnectOptions) => {
    const { url, pid } = await startOurs(cleanup, options);
    return { name, pids: [pid], sessions: await openSessions(cleanup, url, SESSIONS, logon) };
  };
  const authority = new Authority();
  const env = { ...tlsEnv(authority), CUFFLINK_ACCESS_FILE: writeAccessFile() };
  const secure = await start(
    "mandatory-acl, TLS on every hop",
    { args: ["--security", "mandatory-acl"], env },
    { ...TELLER, ca: authority.cert },
  );
  const open = await start("none, without TLS", {}, {});

  const refusal = await secure.sessions[0]?.call("INQUIRY", { ACCOUNT_ID: 10_000 }).catch((error) => error.reason);
  verify(refusal === "forbidden", "a service without a rule must be refused");

  const both = (title: string, unit: string, loadOf: (sessions: Session[]) => Load) =>
    compare(
      title,
      unit,
      [secure, open].map(({ name, pids, sessions }) => ({ name, pids, load: loadOf(sessions) })),
    );
  await both("Security: TOUPPER, 256 in flight on 16 sessions", "calls", (sessions) =>
    overSessions(toUpper, sessions, 256),
  );
  await both("Security: TOUPPER, one call at a time", "calls", (sessions) => overSessions(toUpper, sessions, 1));
  await both("Security: 1 MiB each way, 4 in flight", "calls", (sessions) => overSessions(largeEcho, sessions, 4));
  await both("Security: transfers, 32 in flight", "transfers", transfers);
}

function transfers(sessions: readonly Session[]): Load {
  return closedLoop(32, async (lane) => {
    const request = { ACCOUNT_ID: [10_000 + lane, 20_000 + lane], SAMOUNT: "0.01" };
    const { data } = await (sessions[lane % sessions.length] as Session).call("TRANSFER", request);
    verify((data.SBALANCE as string[]).length === 2, "TRANSFER");
  });
}

function writeAccessFile(): string {
  const folder = scratchFolder();
  const [file, passwordFile] = [join(folder, "access.json"), join(folder, "password")];
  const others = Array.from({ length: OTHER_RULES }, (_, index) => `OTHER_${index}*`);
  const roles = ["teller"];
  const rules = ["TOUPPER", "ECHO", "TRANSFER", ...others].map((call) => ({ call, roles }));
  writeFileSync(passwordFile, TELLER.password);
  writeFileSync(file, JSON.stringify({ roles, users: [{ name: TELLER.user, roles, passwordFile }], rules }));
  return file;
}
