import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { after, before, test } from "node:test";
import { connect as connectTls } from "node:tls";
import { credentials } from "@grpc/grpc-js";
import { RepositoryDefinition } from "../../lib/gen/cufflink/v1/repository.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { UnaryClient } from "../../lib/grpc/unary-client.ts";
import { createLogger } from "../../lib/log/logger.ts";
import { identityOf } from "../../lib/part/credentials.ts";
import { connect, securityLevel } from "../../sdk/client-node/index.ts";
import { Authority, type KeyPair, mount, tlsEnv } from "../harness/certificates.ts";
import {
  eventually,
  NO_SECRETS,
  runCli,
  SECRETS,
  scratchFolder,
  spawnPart,
  startCufflink,
  type TestCufflink,
} from "../harness/index.ts";
import { keepBusy, transfer, useBank } from "./bank.fixture.ts";
import { knock, STREAMS } from "./ports.fixture.ts";

const [first, second] = [new Authority(), new Authority()];
const ca = first.cert + second.cert;
const folder = scratchFolder();
let up: TestCufflink;
let ports: Record<string, string>;

before(async () => {
  up = await startCufflink({ args: ["--example"], env: tlsEnv(first, folder) });
  ports = Object.fromEntries((await up.status()).map(({ name, address }) => [name, address]));
});
after(() => up?.stop());

const grpcsUrl = (): string => up.url.replace("https://127.0.0.1", "grpcs://localhost");

/** On a connection of its own. */
async function rest(): Promise<{ hsts: unknown; body: unknown }> {
  const options = { method: "POST", headers: { "content-type": "application/json" }, ca, agent: false };
  const [response] = await once(request(`${up.url}/v1/services/TOUPPER`, options).end('{"STRING":"hi"}'), "response");
  assert.equal(response.statusCode, 200);
  return { hsts: response.headers["strict-transport-security"], body: JSON.parse(await text(response)) };
}

function holding({ cert, key }: KeyPair, trusted = ca) {
  const [roots, ...own] = [trusted, key, cert].map((pem) => Buffer.from(pem));
  return {
    credentials: credentials.createSsl(roots, own[0], own[1], { checkServerIdentity: () => undefined }),
    options: { "grpc.ssl_target_name_override": "inner.cufflink" },
  };
}

async function handshake(trusted: string, ALPNProtocols: string[] = []) {
  const socket = connectTls({ host: "127.0.0.1", port: Number(new URL(up.url).port), ca: trusted, ALPNProtocols });
  await once(socket, "secureConnect");
  const { alpnProtocol } = socket;
  socket.destroy();
  return alpnProtocol;
}

test("the relay's one port serves REST, WebSocket and gRPC over TLS, and nothing without it", async (t) => {
  assert.deepEqual(await rest(), { hsts: "max-age=31536000", body: { code: 0, data: { STRING: "HI" } } });
  for (const [index, url] of [up.url, grpcsUrl()].entries()) {
    const session = await connect(url, { ca });
    t.after(() => session.close());
    await useBank(session, 10_000 + index);
    assert.equal(await securityLevel(url, { ca }), "none");
  }
  await assert.rejects(fetch(`${up.url.replace("https", "http")}/v1/services`));
});

test("a browser, which offers h2 too, gets HTTP/1.1", async () => {
  assert.equal(await handshake(ca, ["h2", "http/1.1"]), "http/1.1");
  assert.equal(await handshake(ca, ["h2"]), "h2");
});

test("clients trust a private authority only when told to", async () => {
  for (const url of [up.url, grpcsUrl()]) {
    for (const options of [{}, { ca: second.cert }]) await assert.rejects(connect(url, options), /certificate/i);
  }
  const call = (CUFFLINK_CA_FILE?: string) => up.cli(["call", "TOUPPER", "STRING=hi"], { env: { CUFFLINK_CA_FILE } });
  assert.match((await call(first.file)).stdout, /HI/);
  assert.match((await call()).stderr, /certificate/);
  assert.equal((await call(join(folder, "absent"))).status, 2);
});

test("at an inner port the certificate gives the kind, and no secret stands in for it", async () => {
  const served = async (names: string, authority = first): Promise<string[]> => {
    const security = holding(authority.issue(names));
    const parts = Object.entries(STREAMS);
    const outcomes = await Promise.all(parts.map(([name, rpc]) => knock(ports[name] as string, rpc, {}, security)));
    return parts.filter((_, index) => outcomes[index] === "served").map(([name]) => name);
  };
  assert.deepEqual(await served("DNS:inner.cufflink"), Object.keys(STREAMS));
  assert.deepEqual(await served("DNS:relay.cufflink"), ["listener", "handler"]);
  assert.deepEqual(await served("DNS:adapter.cufflink"), ["listener"]);
  for (const names of ["DNS:server.cufflink", "DNS:*.cufflink", "DNS:inner.cufflink,DNS:relay.cufflink", "DNS:other"]) {
    assert.deepEqual(await served(names), [], names);
  }
  assert.deepEqual(await served("DNS:inner.cufflink", second), []);
  const secret = { "cufflink-secret": SECRETS.CUFFLINK_INNER_SECRET };
  assert.equal(await knock(ports.listener as string, STREAMS.listener, secret), "connection-lost");
});

test("a caller sends nothing to a port whose certificate is of another kind", async (t) => {
  const settings = { host: "127.0.0.1", mutualTlsDir: join(folder, "inner") };
  const identity = identityOf("inner", settings, createLogger("test", "silent"));
  const withdrawAt = (address: string) => {
    const client = new UnaryClient("repository", [address], { identity });
    t.after(() => client.close());
    return client.call(methodOf(RepositoryDefinition, "withdraw"), { advertId: "none" }, { timeoutMs: 30_000 });
  };
  await withdrawAt(ports.repository as string);
  await assert.rejects(withdrawAt(ports.server as string), { reason: "unavailable" });
});

test("a part does not start with certificates that cannot work", async () => {
  const own = first.issue("DNS:inner.cufflink");
  const cases = [
    [first.issue("DNS:relay.cufflink"), ca, /must have the DNS name inner\.cufflink/],
    [{ ...own, key: first.issue("DNS:inner.cufflink").key }, ca, /tls\.key is not the key/],
    [own, "", /ca\.crt holds no PEM certificate/],
  ] as const;
  for (const [pair, trusted, message] of cases) {
    const { status, stderr } = await runCli(["handler", "--mutual-tls-dir", mount(scratchFolder(), pair, trusted)]);
    assert.deepEqual([status, message.test(stderr)], [2, true], stderr);
  }
});

test("a relay reaches the inside through an adapter with certificates alone", async (t) => {
  const start = (name: string, env = {}) => {
    const part = spawnPart(name, { ...up.env, ...NO_SECRETS, CUFFLINK_MUTUAL_TLS_DIR: join(folder, name), ...env });
    t.after(() => part.kill());
    return part.ready();
  };
  const adapter = await start("adapter");
  const relay = await start("relay", { CUFFLINK_ADAPTERS: adapter.address });
  const session = await connect(`http://${relay.address}`);
  await useBank(session, 10_010).finally(() => session.close());
});

test("every certificate and the authority are replaced under load, and no call fails", async (t) => {
  const session = await connect(grpcsUrl(), { ca });
  t.after(() => session.close());
  const logOnAndOff = async () => (await connect(up.url, { ca })).close();
  const load = keepBusy([rest, logOnAndOff, () => transfer(session, 10_020)]);
  t.after(() => load.stop());
  const admin = await connect(up.url, { ca, user: "admin", password: up.adminPassword });
  t.after(() => admin.close());
  const { components } = await admin.admin({ $case: "status", value: {} }, "status");
  const inner = components.filter(({ name }) => name !== "relay");
  const allPorts = (security: ReturnType<typeof holding>, outcome: string) =>
    eventually(
      async () => {
        for (const { name, address } of inner)
          assert.equal(await knock(address, STREAMS[name as "broker"], {}, security), outcome);
        await load.progress();
      },
      { intervalMs: 250 },
    );
  const [old, fresh] = [first.issue("DNS:inner.cufflink"), second.issue("DNS:inner.cufflink")];

  const relayFile = (name: string): string => readFileSync(join(folder, "public", name), "utf8");
  mount(join(folder, "public"), { cert: relayFile("tls.crt"), key: fresh.key }, ca);
  await up.until(() => /keeping the certificates/.test(up.stderr));
  await handshake(first.cert);

  first.issueAll(folder, ca);
  await allPorts(holding(fresh), "served");
  second.issueAll(folder, ca);
  await allPorts(holding(fresh, second.cert), "served");
  second.issueAll(folder);
  await allPorts(holding(old), "connection-lost");
  await eventually(() => handshake(second.cert).then(() => true));

  // A new handler needs a new connection from the relay, and makes its own to every other part.
  const handler = components.find(({ name }) => name === "handler");
  process.kill(handler?.pid as number, "SIGTERM");
  await eventually(async () => {
    const status = await admin.admin({ $case: "status", value: {} }, "status");
    return !status.components.some(({ id }) => id === handler?.id);
  });
  await load.progress();
  assert.deepEqual(await load.stop(), []);
});
