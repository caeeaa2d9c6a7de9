import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import type { TriggerRequest, TriggerState } from "../../lib/gen/cufflink/v1/broker.ts";
import { type Server, ServiceFailure, service } from "../../sdk/server/index.ts";
import { eventually } from "../harness/index.ts";
import { listen, range, type System } from "./system.fixture.ts";

export function testTriggers({ admin, connect, serve, postRange }: System): void {
  const calls: { N: number; id: string | undefined; name: string | undefined }[] = [];
  const refused = new Set<number>();
  const callsFor = (name: string) => calls.filter((call) => call.name === name);
  const manage = async (action: TriggerRequest["action"], session = admin) =>
    (await session.admin({ $case: "trigger", value: { action } }, "triggers")).triggers;
  const add = (name: string, filter = "", target = "AUDIT") =>
    manage({ $case: "add", value: { name, expression: `${name}.*`, filter, service: target } });
  const stateWhen = (name: string, check: (state: TriggerState) => boolean) =>
    eventually(async () => {
      const states = await manage({ $case: "list", value: {} });
      return states.find((state) => state.trigger?.name === name && check(state)) ?? false;
    });

  let server: Server;
  before(async () => {
    const audit = service("AUDIT", {
      input: { N: "integer" },
      buffer: "FML",
      exported: false,
      run({ N }, { event }) {
        calls.push({ N, id: event?.id, name: event?.name });
        if (refused.has(N)) throw new ServiceFailure({}, 7);
      },
    });
    server = await serve("AUDITORS", [audit]);
  });
  after(() => server.close());

  test("two brokers call the service once for each later matching event, with its id", async (t) => {
    await admin.post("SHARED", { N: 1000 });
    await add("SHARED", "N > 10");
    const ear = await listen(await connect(t), "SHARED", { filter: "N > 10" });
    await postRange("SHARED", 1, 110);
    await ear.hears(range(11, 110));
    await stateWhen("SHARED", ({ waiting }) => waiting === 0 && callsFor("SHARED").length >= 100);
    const made = callsFor("SHARED").toSorted((a, b) => a.N - b.N);
    assert.deepEqual(
      made.map(({ id }) => id),
      ear.events.map(({ id }) => id),
    );
    assert.deepEqual(await manage({ $case: "remove", value: "SHARED" }), []);
  });

  test("a call that fails is listed, holds up no other, and is made again until it succeeds or is discarded", async () => {
    const name = "FLAKY\0\n'";
    await add("FLAKY");
    refused.add(1).add(2);
    await postRange(name, 1, 3);
    const { failures } = await stateWhen("FLAKY", ({ waiting, failing }) => waiting === 2 && failing === 2);
    assert.deepEqual(
      failures.map(({ eventName }) => eventName),
      [name, name],
    );
    assert.match(failures[0]?.error ?? "", /TPESVCFAIL.*code 7/);
    await manage({ $case: "discard", value: { trigger: "FLAKY", eventId: failures[1]?.eventId ?? "" } });
    refused.delete(1);
    await stateWhen("FLAKY", ({ waiting }) => waiting === 0);
    const idsOf = (N: number) => callsFor(name).flatMap((call) => (call.N === N ? [call.id] : []));
    assert.ok(idsOf(1).length >= 2);
    assert.deepEqual([new Set(idsOf(1)), idsOf(3).length], [new Set([failures[0]?.eventId]), 1]);
    await manage({ $case: "remove", value: "FLAKY" });
  });

  test("triggers are for admins, and a bad one is refused or shown to fail", async (t) => {
    await assert.rejects(manage({ $case: "list", value: {} }, await connect(t)), { errno: "TPEPERM" });
    await assert.rejects(add("BAD", "N >> 1"), { reason: "bad-expression" });
    await assert.rejects(manage({ $case: "remove", value: "BAD" }), { reason: "unknown-trigger" });
    await add("LOST", "", "NOWHERE");
    await add("LOST", "", "NOWHERE");
    await assert.rejects(add("LOST"), { reason: "trigger-exists" });
    await admin.post("LOST");
    const { failures } = await stateWhen("LOST", ({ failing }) => failing === 1);
    assert.match(failures[0]?.error ?? "", /TPENOENT.*NOWHERE/);
    await manage({ $case: "remove", value: "LOST" });
  });
}
