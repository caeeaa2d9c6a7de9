import assert from "node:assert/strict";
import type { TestContext } from "node:test";
import { hashPassword } from "../../lib/access/password.ts";
import type { AccessList } from "../../lib/gen/cufflink/v1/access.ts";
import { type ConnectOptions, connect, type Session } from "../../sdk/client-node/index.ts";
import { serve, service } from "../../sdk/server/index.ts";
import { ADMIN_PASSWORD, Cluster } from "../faults/rig/cluster.ts";
import { type Env, eventually, runCli } from "../harness/index.ts";

export const ADMIN = { user: "admin", password: ADMIN_PASSWORD };
export const PASSWORD = "correct horse";
export const PASSWORD_HASH = await hashPassword(PASSWORD);

/** FREE and the events FREE.* have no rule. */
export const RULES = [
  { action: "call", name: "WHOAMI", roles: ["*"] },
  { action: "call", name: "PAY", roles: ["teller"] },
  { action: "call", name: "INDIRECT", roles: ["*"] },
  { action: "hear", name: "BANK.*", roles: ["teller"] },
  { action: "hear", name: "BANK.OPEN", roles: ["*"] },
  { action: "post", name: "BANK.*", roles: ["teller"] },
];

const NOTHING: AccessList = { roles: [], users: [], rules: [], blocked: [] };

export type System = Awaited<ReturnType<typeof startSystem>>;

export function userEntry(name: string, roles: string[] = []) {
  return {
    name,
    roles,
    secret: { $case: "passwordHash", value: PASSWORD_HASH } as const,
    keepRoles: false,
    isNew: false,
  };
}

/** Every part, an admin's session, and an app server in this process that notes whom PAY ran for. */
export async function startSystem(env: Env, replicas = 1) {
  const cluster = await Cluster.start({ replicas, env });
  const payers: string[] = [];
  const server = await serve({
    name: "probe",
    services: [
      service("WHOAMI", {
        output: { CALLER: "string" },
        run: (_input, { caller: { user, verified, roles } }) => ({ CALLER: JSON.stringify({ user, verified, roles }) }),
      }),
      service("PAY", { output: { N: "integer" }, run: (_input, { caller }) => ({ N: payers.push(caller.user) }) }),
      service("INDIRECT", { run: async (_input, { call }) => void (await call("PAY", {})) }),
      service("FREE", { run() {} }),
      service("HIDDEN", { exported: false, run() {} }),
    ],
    register: { package: "PROBE" },
    repositories: cluster.env.CUFFLINK_REPOSITORIES?.split(","),
    logLevel: "silent",
    handleSignals: false,
  });
  const admin = await eventually(() => connect(cluster.url, ADMIN));
  const change = (fields: object) => {
    const value = { replace: [], remove: undefined, put: undefined, dryRun: false, ...fields };
    return admin.admin({ $case: "changeAccess", value }, "accessChanged");
  };
  const put = (entries: Partial<AccessList>) => change({ put: { ...NOTHING, ...entries } });
  let users = 0;
  return {
    cluster,
    admin,
    payers,
    url: cluster.url,
    put,
    remove: (entries: Partial<AccessList>) => change({ remove: { ...NOTHING, ...entries } }),
    /** Resolves to the credentials of a user that no other test has. */
    async newUser(...roles: string[]) {
      const user = `user-${++users}`;
      await put({ users: [userEntry(user, roles)] });
      return { user, password: PASSWORD };
    },
    async connect(t: TestContext, options: ConnectOptions, url = cluster.url): Promise<Session> {
      const session = await connect(url, options);
      t.after(() => session.close());
      return session;
    },
    cli: (args: string[], input?: string, more: Env = {}) =>
      runCli(args, { input, env: { CUFFLINK_URL: cluster.url, CUFFLINK_ADMIN_PASSWORD: ADMIN_PASSWORD, ...more } }),
    /** Resolves when the listeners run with these variables, and the admin can reach them again. */
    async restartListeners(variables: Env = {}): Promise<void> {
      Object.assign(cluster.env, variables);
      await Promise.all(cluster.replicasOf("listener").map((listener) => listener.restart()));
      await eventually(() => admin.admin({ $case: "status", value: {} }, "status"));
    },
    async stop(): Promise<void> {
      await admin.close();
      await server.close();
      const mishaps = cluster.mishaps();
      const printed = cluster.replicas
        .flatMap(({ runs }) => runs.map(({ stdout, stderr }) => stdout + stderr))
        .join("");
      await cluster.stop();
      assert.deepEqual(mishaps, []);
      for (const secret of [PASSWORD, ADMIN_PASSWORD, "$scrypt$", "eyJ"]) assert.ok(!printed.includes(secret), secret);
    },
  };
}

export async function callerOf(session: Session): Promise<unknown> {
  return JSON.parse((await session.call("WHOAMI")).data.CALLER as string);
}

/** Resolves to the status and the body. */
export async function rest(url: string, route: string, token?: string, body?: object, headers: object = {}) {
  const [method, path] = route.split(" ");
  const response = await fetch(url + path, {
    method,
    headers: {
      ...(body && { "content-type": "application/json" }),
      ...(token && { authorization: `Bearer ${token}` }),
      ...headers,
    },
    body: body && JSON.stringify(body),
  });
  const isJson = /json/.test(response.headers.get("content-type") ?? "");
  return { status: response.status, body: isJson ? await response.json() : await response.body?.cancel() };
}

/** Resolves when the gateway has ended the session for this cause. */
export async function ends(session: Session, cause: RegExp): Promise<void> {
  await eventually(() => session.state === "closed");
  await assert.rejects(session.call("WHOAMI"), { reason: "session-ended", message: cause });
}
