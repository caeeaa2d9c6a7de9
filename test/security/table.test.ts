// Every level, way in, operation and kind of caller, against what docs/security.md promises.
import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { packagePath } from "../../lib/part/package.ts";
import { securityLevel } from "../../sdk/client-node/index.ts";
import { v1 } from "../e2e/stock-grpc.fixture.ts";
import { eventually, type Supervised, spawnPart } from "../harness/index.ts";
import { APP_PASSWORD, type Caller, callersAt, isAtLeast, LEVELS, type Level, type Stage } from "./callers.fixture.ts";
import { ADMIN_REQUESTS, CARRIERS, FRAMES, type Operation, ROUTES, RPCS } from "./operations.fixture.ts";
import { startProvider } from "./provider.fixture.ts";
import { RULES, startSystem } from "./system.fixture.ts";
import { WAYS } from "./ways.fixture.ts";

/** Has the real relay print each route as Fastify takes it. */
const PRINT_ROUTES = `import { subscribe } from "node:diagnostics_channel";
  subscribe("fastify.initialization", ({ fastify }) =>
    fastify.addHook("onRoute", ({ method, url }) => [method].flat().forEach((each) => console.log("route", each, url))));`;

let stage: Stage;
let closedRelay: Supervised;

before(async () => {
  const provider = await startProvider();
  const system = await startSystem({
    NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(PRINT_ROUTES)}`,
    CUFFLINK_APP_FOLDER: packagePath("dist", "pages", "bank"),
    CUFFLINK_APP_PASSWORD: APP_PASSWORD,
    CUFFLINK_MAX_LOGON_FAILURES: "1000",
    CUFFLINK_MULTIPLEX: "10000",
    CUFFLINK_REJOIN_GRACE_MS: "5000",
  });
  closedRelay = spawnPart("relay", { ...system.cluster.env, CUFFLINK_ADMINISTRATION: "closed" });
  stage = { system, provider, closedUrl: `http://${(await closedRelay.ready()).address}` };
  await system.put({ roles: ["teller"], rules: RULES });
});
after(async () => {
  await closedRelay.kill();
  stage.provider.stop();
  await stage.system.stop();
});

function expected(level: Level, operation: Operation, caller: Caller, overStream: boolean): string {
  const { needs, past = "ok", others = "forbidden" } = operation;
  if (needs === "nothing") return past;
  if (needs === "open relay") return caller.url === stage.closedUrl ? "unknown-route" : past;
  if (needs === "credentials") return caller.logonRefused ? "logon-refused" : past;
  const anonymous = caller.token === undefined;
  if (caller.refusal !== undefined) return anonymous && overStream ? "logon-refused" : caller.refusal;
  const admin = caller.role === "admin";
  const teller = caller.role === "teller";
  const allowedIf = (allowed: boolean): string => (allowed || admin ? past : others);
  switch (needs) {
    case "entry":
      return past;
    case "session":
      return anonymous && !overStream ? "logon-required" : past;
    case "renewable":
      return caller.logon.accessToken ? past : "logon-refused";
    case "rule":
      return allowedIf(teller || !isAtLeast(level, "acl"));
    case "no rule":
      return allowedIf(level !== "mandatory-acl");
    case "post rule":
      return allowedIf(teller && isAtLeast(level, "acl"));
    case "admin":
      return allowedIf(false);
    case "admin's eyes":
      return admin || level === "mandatory-acl" ? allowedIf(false) : "unknown-service";
  }
}

test("the table has every route, RPC, frame and admin request", () => {
  const namesOf = (operations: readonly Operation[], ...more: string[]) =>
    [...new Set([...operations.map(({ name }) => name), ...more])].sort();
  const casesOf = ({ type }) =>
    type.field
      .map(({ name }) => name)
      .filter((name) => name !== "id")
      .sort();
  const printed = stage.system.cluster.replicasOf("relay")[0]?.current.stdout ?? "";
  // Fastify answers HEAD with the code of GET.
  const routes = [...printed.matchAll(/^route (.+)$/gm)].map(([, route]) => route?.replace(/^HEAD/, "GET"));
  assert.deepEqual(namesOf(ROUTES, CARRIERS.route), [...new Set(routes)].sort());
  assert.deepEqual(
    namesOf(RPCS, CARRIERS.rpc),
    Object.values(v1.Gateway.service)
      .map(({ originalName }) => originalName)
      .sort(),
  );
  assert.deepEqual(namesOf(FRAMES), casesOf(v1.ClientFrame));
  assert.deepEqual(namesOf(ADMIN_REQUESTS), casesOf(v1.AdminRequest));
});

for (const level of LEVELS) {
  describe(`at the level ${level}`, () => {
    let callers: Record<string, Caller>;
    before(async () => {
      const { system, provider, closedUrl } = stage;
      const variables = { CUFFLINK_SECURITY: level, ...(isAtLeast(level, "user") && provider.env) };
      if (level !== "none") await system.restartListeners(variables);
      for (const url of [system.url, closedUrl]) await eventually(async () => (await securityLevel(url)) === level);
      callers = await callersAt(level, stage);
    });

    for (const [wayName, way] of Object.entries(WAYS)) {
      test(`over ${wayName}`, async (t) => {
        const surprises: string[] = [];
        const check = async (operation: Operation, callerName: string, caller: Caller): Promise<void> => {
          const token = operation.endsSession && caller.spareToken ? await caller.spareToken() : caller.token;
          const wanted = expected(level, operation, caller, way.isStream);
          const got = await way.attempt(operation, caller, token);
          if (got !== wanted) surprises.push(`${callerName}, ${JSON.stringify(operation)}: ${got}, not ${wanted}`);
        };
        const { payers } = stage.system;
        const paidBefore = payers.length;
        let payments = 0;
        for (const operation of way.operations) {
          await Promise.all(Object.entries(callers).map(([name, caller]) => check(operation, name, caller)));
          if (!/PAY/.test(JSON.stringify(operation))) continue;
          payments += Object.values(callers).filter(
            (caller) => expected(level, operation, caller, false) === "ok",
          ).length;
        }
        assert.deepEqual(surprises, []);
        assert.equal(payers.length - paidBefore, payments, "a call that was refused must not have run");
        t.diagnostic(`${way.operations.length * Object.keys(callers).length} cells`);
      });
    }
  });
}
