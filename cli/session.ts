import { readFileSync } from "node:fs";
import { type Command, Option } from "commander";
import { messageOf } from "../lib/errors/cufflink-error.ts";
import type { ConnectOptions, Session } from "../sdk/client-node/index.ts";
import { askPassword } from "./prompt.ts";
import { UsageError } from "./usage.ts";

const DEFAULT_URL = "http://127.0.0.1:8080";

/** A command's options, of which a session reads these. */
export interface Target {
  readonly url: string;
  readonly user?: string | undefined;
  readonly role?: string | undefined;
}

type Work<T> = (session: Session) => Promise<T>;

export function addUrlOption(command: Command): Command {
  return command.addOption(
    new Option("--url <URL>", "The relay").env("CUFFLINK_URL").default(DEFAULT_URL, DEFAULT_URL),
  );
}

/** Logs on with as much as the environment holds, does the work, and logs off. */
export function withSession<T>({ url, user, role }: Target, work: Work<T>): Promise<T> {
  const logon = { user: user ?? variable("USER"), role: role ?? variable("ROLE"), password: variable("PASSWORD") };
  return during(checked(url), tokenLogon(logon) ?? logon, work);
}

/** Logs on as the admin, with CUFFLINK_ADMIN_PASSWORD or what is typed at a prompt, does the work, and logs off. */
export async function withAdminSession<T>(target: Target, work: Work<T>): Promise<T> {
  const { url, user = variable("ADMIN_USER") ?? "admin", role } = target;
  const address = checked(url);
  const byToken = tokenLogon({ role });
  if (byToken !== undefined) return during(address, byToken, work);
  const given = variable("ADMIN_PASSWORD");
  if (given === undefined && !process.stdin.isTTY) {
    throw new UsageError("set CUFFLINK_ADMIN_PASSWORD, as there is no terminal to ask at; `cufflink up` shows it");
  }
  return during(address, { user, role, password: given ?? (await askPassword(`Password for ${user}: `)) }, work);
}

async function during<T>(url: string, logon: ConnectOptions, work: Work<T>): Promise<T> {
  const { connect } = await import("../sdk/client-node/index.ts");
  const session = await connect(url, { ...logon, appPassword: variable("APP_PASSWORD"), ca: trustedAuthorities() });
  try {
    return await work(session);
  } finally {
    // The work's own outcome is what counts, and the listener ends a session that was not logged off.
    await session.close().catch(() => {});
  }
}

/** A JWT in the environment stands in for any user and password. */
function tokenLogon({ role }: Pick<Target, "role">): ConnectOptions | undefined {
  const accessToken = variable("ACCESS_TOKEN");
  return accessToken === undefined ? undefined : { accessToken, role };
}

/** What CUFFLINK_CA_FILE holds, for a relay whose certificate comes from a private authority. */
export function trustedAuthorities(): string | undefined {
  const file = variable("CA_FILE");
  try {
    return file && readFileSync(file, "utf8");
  } catch (cause) {
    throw new UsageError(`cannot read CUFFLINK_CA_FILE: ${messageOf(cause)}`);
  }
}

function checked(given: string): string {
  const url = given || DEFAULT_URL;
  if (!URL.canParse(url) || new URL(url).host === "") {
    throw new UsageError(`--url and CUFFLINK_URL take a URL such as ${DEFAULT_URL}`);
  }
  if (new URL(url).password !== "") throw new UsageError("the URL must not hold a password; set it in the environment");
  return url;
}

/** An empty variable counts as unset, as it does for settings. */
function variable(name: string): string | undefined {
  return process.env[`CUFFLINK_${name}`] || undefined;
}
