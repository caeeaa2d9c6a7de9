import assert from "node:assert/strict";
import { after, before, it } from "node:test";
import { startPostgres, type TestPostgres } from "../harness/index.ts";
import { describeBranches } from "./branches.fixture.ts";
import { describeDecisionLog } from "./decision-log.fixture.ts";
import { TestServer } from "./server.fixture.ts";

let store: TestPostgres;

before(async () => {
  store = await startPostgres();
});
after(() => store.stop());

describeBranches(() => store);
describeDecisionLog(() => store);

it("names the fix when PostgreSQL allows no prepared transactions", async (test) => {
  const stock = await startPostgres({ settings: { max_prepared_transactions: 0 } });
  const server = new TestServer({ url: stock.url() });
  test.after(() => server.participant.close().then(() => stock.stop()));
  const message = /max_prepared_transactions is 0 .*ALTER SYSTEM SET max_prepared_transactions = \d+" and restart/;
  await assert.rejects(server.open(), { name: "ResourceSetupError", message });
});
