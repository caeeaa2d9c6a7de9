import type { TestContext } from "node:test";
import type { Component, SessionInfo, Status } from "../../lib/gen/cufflink/v1/listener.ts";
import { type ConnectOptions, connect, type Session, type SessionState } from "../../sdk/client-node/index.ts";

/** `states` are those that it has entered since its logon. */
export type WatchedSession = Session & { readonly states: SessionState[] };

/** The session is closed when the test ends. */
export async function logOn(t: TestContext, url: string, options: ConnectOptions = {}): Promise<WatchedSession> {
  const session = watch(await connect(url, options));
  t.after(() => session.close());
  return session;
}

export async function logOnMany(t: TestContext, url: string, count: number): Promise<WatchedSession[]> {
  const sessions = await times(count, () => connect(url).then(watch));
  t.after(() => Promise.all(sessions.map((session) => session.close())));
  return sessions;
}

function watch(session: Session): WatchedSession {
  const states: SessionState[] = [];
  session.onStateChange((state) => states.push(state));
  return Object.assign(session, { states });
}

export function statusOf(admin: Session): Promise<Status> {
  return admin.admin({ $case: "status", value: {} }, "status");
}

export async function handlersOf(admin: Session): Promise<Component[]> {
  return (await statusOf(admin)).components.filter(({ name }) => name === "handler");
}

/** The sessions of each handler, in ascending order. */
export async function loadsOf(admin: Session): Promise<number[]> {
  return (await handlersOf(admin)).map(({ sessions }) => sessions).sort((a, b) => a - b);
}

export async function findSession(admin: Session, id: string): Promise<SessionInfo | undefined> {
  const { sessions } = await admin.admin({ $case: "listSessions", value: { after: "" } }, "sessions");
  return sessions.find(({ session }) => session?.id === id);
}

export function post(url: string, path: string, body: object, token?: string): Promise<Response> {
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  return fetch(url + path, { method: "POST", headers, body: JSON.stringify(body) });
}

export async function logOnByRest(url: string): Promise<{ id: string; token: string }> {
  const response = await post(url, "/v1/sessions", {});
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export function times<T>(count: number, make: (index: number) => Promise<T>): Promise<T[]> {
  return Promise.all(Array.from({ length: count }, (_, index) => make(index)));
}
