import assert from "node:assert/strict";
import { rpc, stockClient, v1 } from "../e2e/stock-grpc.fixture.ts";
import { eventually } from "../harness/index.ts";
import { ADMIN_GROUP, type startProvider } from "./provider.fixture.ts";
import { ADMIN, rest, type System, userEntry } from "./system.fixture.ts";

export const LEVELS = ["none", "app-password", "user", "acl", "mandatory-acl"] as const;
export type Level = (typeof LEVELS)[number];
export const APP_PASSWORD = "the application's password";

export interface Caller {
  /** Of the relay that it uses. */
  readonly url: string;
  readonly logon: Record<string, string>;
  readonly token?: string;
  /** Makes a token that may be logged off. */
  readonly spareToken?: () => Promise<string>;
  /** The role that it should be found to have. */
  readonly role?: "teller" | "admin";
  /** Why its token is refused, if it is. */
  readonly refusal?: string;
  readonly logonRefused?: boolean;
}

export interface Stage {
  readonly system: System;
  readonly provider: Awaited<ReturnType<typeof startProvider>>;
  /** Of a relay that closes administration. */
  readonly closedUrl: string;
}

export function isAtLeast(level: Level, least: Level): boolean {
  return LEVELS.indexOf(level) >= LEVELS.indexOf(least);
}

export async function callersAt(level: Level, stage: Stage): Promise<Record<string, Caller>> {
  const withTokens = isAtLeast(level, "user") ? await callersWithJwts(level, stage) : {};
  return { ...(await callersWithPasswords(level, stage)), ...withTokens };
}

async function callersWithPasswords(level: Level, { system, closedUrl }: Stage): Promise<Record<string, Caller>> {
  const { url } = system;
  const hasUsers = isAtLeast(level, "user");
  const credentials = async (...roles: string[]) => ({
    ...(await system.newUser(...roles)),
    appPassword: APP_PASSWORD,
  });
  const logOn = async (logon: object) => {
    const gateway = stockClient(v1.Gateway, new URL(url).host);
    return rpc(gateway, "logon", logon).finally(() => gateway.close());
  };
  const good = async (logon: Caller["logon"], role?: Caller["role"]): Promise<Caller> => {
    const spareToken = async () => (await logOn(logon)).token;
    return { url, logon, role, token: await spareToken(), spareToken };
  };

  const teller = await credentials("teller");
  const expired = await logOn({ ...teller, idleTimeoutMs: 1 });
  const leaver = await credentials("teller");
  const revoked = await logOn(leaver);
  assert.equal((await rest(url, "GET /v1/services", revoked.token)).status, 200);
  if (hasUsers) await system.remove({ users: [userEntry(leaver.user)] });
  else await system.admin.admin({ $case: "endSession", value: { sessionId: revoked.session.id, reason: "" } }, "done");
  await refused(url, revoked.token);
  await eventually(async () => {
    const { sessions } = await system.admin.admin({ $case: "listSessions", value: { after: "" } }, "sessions");
    return !sessions.some(({ session }) => session?.id === expired.session.id);
  });

  const admin = await good(ADMIN, "admin");
  const ended = { url, refusal: "session-ended" };
  const guess = hasUsers ? { password: "a guess" } : { appPassword: "a guess" };
  return {
    anonymous: {
      url,
      logon: {},
      refusal: level === "none" ? undefined : "logon-required",
      logonRefused: level !== "none",
    },
    wrong: { ...ended, token: "a-guess", logon: { ...teller, ...guess }, logonRefused: level !== "none" },
    "wrong as the admin": { ...ended, token: "admin", logon: { ...ADMIN, password: "a guess" }, logonRefused: true },
    expired: { ...ended, token: expired.token, logon: teller },
    revoked: { ...ended, token: revoked.token, logon: leaver, logonRefused: hasUsers },
    "without the role": await good(await credentials()),
    allowed: await good(teller, hasUsers ? "teller" : undefined),
    admin,
    "admin on a closed relay": { ...admin, url: closedUrl, role: undefined, logonRefused: true },
  };
}

async function callersWithJwts(level: Level, { system, provider, closedUrl }: Stage): Promise<Record<string, Caller>> {
  const { url } = system;
  const good = async (subject: string, roles: string[], role?: Caller["role"]): Promise<Caller> => {
    const spareToken = () => provider.token(subject, { roles });
    const token = await spareToken();
    return { url, logon: { accessToken: token }, token, spareToken, role };
  };
  const bad = async (token: string): Promise<Caller> => {
    await refused(url, token);
    return { url, logon: { accessToken: token }, token, refusal: "logon-refused", logonRefused: true };
  };

  const expiring = await provider.token("kim", { roles: ["teller"], lifeS: 1 });
  if (level !== "user") await system.remove({ blocked: ["oidc:max"] });
  const revoked = await provider.token("max", { roles: ["teller"] });
  assert.equal((await rest(url, "GET /v1/services", revoked)).status, 200);
  await system.put({ blocked: ["oidc:max"] });
  const admin = await good("ops", [ADMIN_GROUP], "admin");
  return {
    "wrong JWT": await bad(await provider.token("kim", { roles: ["teller"], audience: "urn:another" })),
    "expired JWT": await bad(expiring),
    "revoked JWT": await bad(revoked),
    "JWT without the role": await good("admin", ["admin", "stranger"]),
    "allowed JWT": await good("kim", ["teller"], "teller"),
    "admin's JWT": admin,
    "admin's JWT on a closed relay": { ...admin, url: closedUrl, role: undefined },
  };
}

function refused(url: string, token: string): Promise<unknown> {
  return eventually(async () => (await rest(url, "GET /v1/services", token)).status === 401);
}
