import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { connect } from "../../sdk/client-node/index.ts";
import { bankBehaviours, callBehaviours, errorBehaviours } from "./behaviours.fixture.ts";
import { doors } from "./doors.fixture.ts";
import { frameProtocol, grpcProtocol, restProtocol } from "./protocols.fixture.ts";
import { startSystem } from "./system.fixture.ts";

const given = {};
const bystander = { states: [] };
const processesOf = async ({ cufflink }) =>
  (await cufflink.status()).filter(({ label }) => label !== "dying").map(({ pid }) => pid);
let processesAtFirst;

before(async () => {
  given.system = await startSystem();
  processesAtFirst = await processesOf(given.system);
  bystander.session = await connect(given.system.url);
  bystander.session.onStateChange((state) => bystander.states.push(state));
  bystander.transaction = await bystander.session.begin({ timeoutMs: 0 });
  await bystander.transaction.call("TOUPPER", { STRING: "before it all" });
});

after(async () => {
  await bystander.session?.close();
  await given.system?.stop();
});

for (const [name, open] of Object.entries(doors)) {
  describe(`over ${name}`, () => {
    before(async () => {
      given.door = await open(given.system.url);
    });
    after(() => given.door.close());
    callBehaviours(given);
    bankBehaviours(given);
    errorBehaviours(given);
  });
}

describe("REST", () => restProtocol(given));
describe("unary gRPC", () => grpcProtocol(given));
describe("frames", () => frameProtocol(given));

test("after all that, no process has died and a bystander has noticed nothing", async () => {
  await bystander.transaction.call("TOUPPER", { STRING: "after it all" });
  await bystander.transaction.commit();
  assert.deepEqual(bystander.states, []);
  assert.deepEqual((await processesOf(given.system)).sort(), processesAtFirst.sort());
});
