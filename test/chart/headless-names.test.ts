import assert from "node:assert/strict";
import dns from "node:dns";
import { type TestContext, test } from "node:test";
import { pino } from "pino";
import { CoordinatorDefinition } from "../../lib/gen/cufflink/v1/coordinator.ts";
import { RepositoryDefinition } from "../../lib/gen/cufflink/v1/repository.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { GrpcServer } from "../../lib/grpc/server.ts";
import { UnaryClient } from "../../lib/grpc/unary-client.ts";
import { Upstream } from "../../lib/grpc/upstream.ts";
import { eventually, reservePort } from "../harness/index.ts";

const log = pino({ level: "silent" });
const heartbeatMs = 5000;
const coordinate = methodOf(CoordinatorDefinition, "coordinate");
const withdraw = methodOf(RepositoryDefinition, "withdraw");
// Linux answers on every address of the loopback range; macOS needs `ifconfig lo0 alias 127.0.0.2`.
const HOSTS = ["127.0.0.1", "127.0.0.2"] as const;

/** A name that stands for the replicas added so far, always in the same order, as a headless Service may. */
async function headlessName(t: TestContext) {
  const port = await reservePort();
  const hosts: string[] = [];
  t.mock.method(dns.promises, "lookup", async () => hosts.map((address) => ({ address, family: 4 })));
  async function add(host: string, serve: (server: GrpcServer) => void): Promise<void> {
    const server = new GrpcServer({ id: host, heartbeatMs, log });
    serve(server);
    await server.listen(host, port);
    t.after(() => server.close(0));
    hosts.push(host);
  }
  return { address: `replicas.test:${port}`, add };
}

test("a replica that is added behind a name gets a stream, and no request fails in the move", async (t) => {
  const name = await headlessName(t);
  const served = new Set<string>();
  const addReplica = (host: string) =>
    name.add(host, (server) =>
      server.link(coordinate, (link) => ({
        onFrame({ id }) {
          served.add(host);
          setTimeout(() => link.send({ id, body: { $case: "claim", value: { state: undefined } } }), 10);
        },
        onClose() {},
      })),
    );
  await addReplica(HOSTS[0]);
  const options = { name: "coordinator", method: coordinate, addresses: [name.address], heartbeatMs, log };
  const upstream = new Upstream({ ...options, rebalanceMs: 30 });
  t.after(() => upstream.close());
  const body = { $case: "getOutcome", value: { transactionId: "", settle: false } } as const;
  const ask = () => upstream.request(body, "claim", { timeoutMs: 30_000 });

  await ask();
  await addReplica(HOSTS[1]);
  const giveUpAt = performance.now() + 30_000;
  while (served.size < 2 && performance.now() < giveUpAt) await ask();
  assert.deepEqual([...served], HOSTS);
});

test("unary calls leave a silent replica for another behind the same name", async (t) => {
  const name = await headlessName(t);
  const client = new UnaryClient("repository", [name.address]);
  t.after(() => client.close());
  const call = () => client.call(withdraw, { advertId: "" }, { timeoutMs: 200 });

  await name.add(HOSTS[0], (server) => server.unary(withdraw, () => new Promise(() => {})));
  await eventually(() => assert.rejects(call(), { reason: "timeout" }));
  await name.add(HOSTS[1], (server) => server.unary(withdraw, async () => ({})));
  assert.deepEqual(await eventually(call), {});
});
