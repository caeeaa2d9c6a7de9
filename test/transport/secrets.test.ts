import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { connect } from "../../sdk/client-node/index.ts";
import { serve, service } from "../../sdk/server/index.ts";
import { NO_SECRETS, runCli, startCufflink, type TestCufflink } from "../harness/index.ts";
import { useBank } from "./bank.fixture.ts";
import { knock, STREAMS } from "./ports.fixture.ts";

let up: TestCufflink;
before(async () => {
  up = await startCufflink({ args: ["--example"], env: NO_SECRETS });
});
after(() => up?.stop());

const serveWith = (secret: string) =>
  serve({
    name: "mine",
    services: [service("MINE", { run() {} })],
    register: { package: "MINE" },
    repositories: String(up.env.CUFFLINK_REPOSITORIES).split(","),
    serverSecret: [secret],
    logLevel: "silent",
    handleSignals: false,
  });

test("up makes its own secrets, and its env file has the app server's alone", async (t) => {
  assert.deepEqual(
    Object.keys(up.env).filter((name) => /SECRET/.test(name)),
    ["CUFFLINK_SERVER_SECRET"],
  );
  const server = await serveWith(up.env.CUFFLINK_SERVER_SECRET as string);
  t.after(() => server.close());
  const session = await connect(up.url);
  t.after(() => session.close());
  await useBank(session, 10_000);
  assert.equal((await session.call("MINE", {})).code, 0);
});

test("an app server with a wrong secret does not start, and says why", async () => {
  await assert.rejects(serveWith("not-the-secret-of-this-system"), {
    reason: "unknown-caller",
    message: /SERVER_SECRET/,
  });
});

test("every inner port refuses a stranger, and the secret of app servers opens none of their streams", async () => {
  const asServer = { "cufflink-secret": up.env.CUFFLINK_SERVER_SECRET as string };
  const ports = (await up.status()).filter(({ name }) => name !== "relay");
  assert.deepEqual(new Set(ports.map(({ name }) => name)), new Set(Object.keys(STREAMS)));
  for (const { name, address } of ports) {
    for (const rpc of name === "server" ? [STREAMS.server, "Participant/Complete"] : [STREAMS[name as "broker"]]) {
      assert.equal(await knock(address, rpc), "unknown-caller", rpc);
      assert.match(await knock(address, rpc, asServer), /^(unknown-caller|forbidden)$/, rpc);
    }
  }
});

test("a part does not start beyond loopback with neither a secret nor TLS", async () => {
  const { status, stderr } = await runCli(["handler", "--host", "0.0.0.0"], { env: NO_SECRETS });
  assert.equal(status, 2);
  assert.match(stderr, /CUFFLINK_INNER_SECRET or CUFFLINK_MUTUAL_TLS_DIR/);
});
