import { type ConnectOptions, connect, type Session } from "cufflink/client";
import { RELAY_URL } from "./gateway.ts";

/** In the storage of this one tab, so that a reload keeps the session and closing the tab forgets it. */
const KEY = `cufflink-session ${RELAY_URL}`;
const RESUME_TIMEOUT_MS = 10_000;

export async function logOn(credentials: ConnectOptions): Promise<Session> {
  const session = await connect(RELAY_URL, credentials);
  if (!session.roles.includes("admin")) {
    await session.close();
    throw new Error(`the editor needs the admin role, which ${session.user || "this user"} does not have`);
  }
  sessionStorage.setItem(KEY, session.token);
  return session;
}

export async function resumeSession(): Promise<Session | undefined> {
  const resume = sessionStorage.getItem(KEY);
  if (resume === null) return undefined;
  return connect(RELAY_URL, { resume, signal: AbortSignal.timeout(RESUME_TIMEOUT_MS) }).catch(() => undefined);
}

export function forgetSession(): void {
  sessionStorage.removeItem(KEY);
}
