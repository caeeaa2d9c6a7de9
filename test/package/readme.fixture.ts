import assert from "node:assert/strict";
import pg from "pg";
import { eventually, type Program } from "../harness/index.ts";
import { balances, call } from "../up/up.fixture.ts";
import { blocksOf, DOCUMENTED_URL } from "./markdown.fixture.ts";
import { outputOf, pressCtrlC, type User } from "./user.fixture.ts";

const INSTALL_TIMEOUT_MS = 600_000;
const WITH_ENV = ". ./.cufflink/env\n";

/** Runs each block of the README in a checkout, and checks what it did. */
export async function followReadme(user: User, checkout: string): Promise<void> {
  const blocks = blocksOf("README.md");
  assert.deepEqual(
    blocks.map(({ language }) => language),
    ["sh", "sh", "js", "js"],
    "each block needs its check here",
  );
  const [commands, curl, client, server] = blocks.map(({ text }) => text);
  // The second command, `make test`, is a step of CI already.
  const make = user.shell(checkout, commands.split("\n")[0], { ARGS: "--port 0 --databases shop" });
  const running = [make];
  try {
    await make.until(() => make.stdout.includes("Serving until Ctrl-C"), INSTALL_TIMEOUT_MS);
    assert.match(make.stdout, /200 .*"SBALANCE":\["\$999\.00","\$1001\.00"\]/);
    const url = /^ready (\S+)$/m.exec(make.stdout)[1];
    const node = (code: string): Program => {
      const CODE = code.replaceAll(DOCUMENTED_URL, url);
      running.unshift(user.shell(checkout, `${WITH_ENV}node --input-type=module --eval "$CODE"`, { CODE }));
      return running[0];
    };

    const answer = await outputOf(user.shell(checkout, curl.replaceAll(DOCUMENTED_URL, url)));
    assert.equal(JSON.parse(answer).outcome, "committed");
    assert.deepEqual(await balances(url, 10000, 20000), ["$899.00", "$1101.00"]);

    const app = node(client);
    await app.until(() => /BANK\.WITHDRAWAL .*10000.*BANK\.DEPOSIT .*20000/s.test(app.stdout));
    await eventually(async () => assert.deepEqual(await balances(url, 10000, 20000), ["$799.00", "$1201.00"]));

    node(server);
    await checkReserve(url, await outputOf(user.shell(checkout, `${WITH_ENV}printf %s "$SHOP_DATABASE_URL"`)));
  } finally {
    for (const program of running) await pressCtrlC(program);
  }
}

async function checkReserve(url: string, databaseUrl: string): Promise<void> {
  const database = new pg.Client(databaseUrl);
  await database.connect();
  try {
    await database.query("CREATE TABLE stock AS SELECT 7::bigint AS sku, 3 AS n");
    const events = await fetch(`${url}/v1/events?expr=SHOP.RESERVED`, { signal: AbortSignal.timeout(60_000) });
    // Refused without running until the server has started.
    await eventually(() => call(url, "RESERVE", { SKU: "7" }));
    assert.deepEqual((await database.query("SELECT n FROM stock")).rows, [{ n: 2 }]);
    let heard = "";
    for await (const text of events.body.pipeThrough(new TextDecoderStream())) {
      heard += text;
      if (heard.includes('"SKU":"7"')) return;
    }
    assert.fail(`no event came: ${heard}`);
  } finally {
    await database.end();
  }
}
