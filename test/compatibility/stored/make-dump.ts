// Runs the built product, and writes what it stored to the dump of this version. It never replaces a dump.
import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { packageVersion } from "../../../lib/part/package.ts";
import { connect } from "../../../sdk/client-node/index.ts";
import { eventually, scratchFolder, startNats, startPostgres, type TestCufflink } from "../../harness/index.ts";
import { DUMPS, type Notes, streamsIn } from "./dump.ts";
import { dumpPostgres } from "./dump-postgres.ts";
import { ADMIN, command, connected, enter, KIM, rest, spawnLedger, startGateway } from "./system.ts";

const DEFINITIONS = fileURLToPath(new URL("ledger.bulk", import.meta.url));

const folder = join(DUMPS, packageVersion);
if (existsSync(folder)) throw new Error(`${folder} exists, and a dump never changes: raise the version first`);

const natsFolder = scratchFolder();
const [postgres, nats] = await Promise.all([startPostgres(), startNats({ folder: natsFolder })]);
const [ownUrl, ledgerUrl] = [await postgres.createDatabase("cufflink"), await postgres.createDatabase("ledger")];
await connected(ledgerUrl, (db) => db.query("CREATE TABLE entries (memo text NOT NULL, amount bigint NOT NULL)"));

const gateway = await startGateway(ownUrl, nats.url);
await administer(gateway);
const files: Record<string, string> = {
  "definitions.json": await command(gateway, ["export"]),
  "definitions.bulk": await command(gateway, ["export", "--format", "bulk"]),
  "access.yaml": await command(gateway, ["access", "show"]),
};
const kept = await transact(gateway);
await gateway.stop();

const notes: Notes = { dumpedAtMs: Date.now(), ...kept };
files["notes.json"] = `${JSON.stringify(notes, null, 2)}\n`;
files["cufflink.sql"] = await connected(ownUrl, dumpPostgres);
files["ledger.sql"] = await connected(ledgerUrl, dumpPostgres);
await postgres.stop();

mkdirSync(folder, { recursive: true });
for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
cpSync(streamsIn(natsFolder), join(folder, "streams"), { recursive: true, filter: (path) => basename(path) !== "obs" });
console.log(`wrote ${folder}`);

async function administer(gateway: TestCufflink): Promise<void> {
  const draft = join(scratchFolder(), "draft.bulk");
  const retired = "service=RETIRED\nexport=true\ninbuf=STRING\noutbuf=STRING\n";
  writeFileSync(draft, `${readFileSync(DEFINITIONS, "utf8").replace("export=true", "export=false")}\n${retired}`);
  for (const file of [draft, DEFINITIONS]) await command(gateway, ["load", "-p", "LEDGER", file]);
  await command(gateway, ["role", "add", "teller", "auditor"]);
  await command(gateway, ["user", "add", KIM.user, "teller"], KIM.password);
  await command(gateway, ["user", "block", "mallory"]);
  await command(gateway, ["rule", "set", "call", "ENTER", "teller"]);
  await command(gateway, ["rule", "set", "call", "LIST", "auditor"]);
  await command(gateway, ["rule", "set", "hear", "LEDGER.*", "*"]);
  await command(gateway, ["trigger", "add", "large", "LEDGER\\..*", "AUDIT", "--filter", "AMOUNT > 100"]);
}

async function transact(gateway: TestCufflink): Promise<Omit<Notes, "dumpedAtMs">> {
  await spawnLedger(gateway, ledgerUrl, { LEDGER_CRASHES_AT: "third" }).ready();
  const token = String((await rest(`${gateway.url}/v1/sessions`, {}, KIM)).body.token);
  const commit = async (memo: string, amount: number): Promise<string> => {
    const { body } = await enter(gateway, token, memo, amount);
    assert.equal(body.outcome, "committed", JSON.stringify(body));
    return String(body.id);
  };
  const admin = await connect(gateway.url, ADMIN);
  const heard: string[] = [];
  await admin.subscribe("LEDGER\\..*", ({ id }) => heard.push(id));
  await eventually(() => admin.call("LIST"));
  const [first, second] = [await commit("first", 100), await commit("second", 200)];
  const triggers = async () => JSON.parse(await command(gateway, ["trigger", "list", "--json"])).triggers;
  await eventually(async () => heard.length === 2 && (await triggers())[0].waiting === 1);
  await admin.close();

  await nats.stop();
  const third = await commit("third", 300);
  // An advert in the dump would have every later test dial the port that the server had here.
  const adverts = () => connected(ownUrl, (db) => db.query("SELECT FROM cufflink_repository.adverts"));
  await eventually(async () => (await adverts()).rowCount === 0, { intervalMs: 250 });
  const { resource } = JSON.parse(await command(gateway, ["tx", "show", third, "--json"])).branches[0];
  const events = { first: heard[0] as string, second: heard[1] as string };
  const { rows } = await connected(ownUrl, (db) =>
    db.query("SELECT owner FROM cufflink_listener.sessions WHERE user_name = $1", [KIM.user]),
  );
  return { resource, token, owner: rows[0].owner, transactions: { first, second, third }, events };
}
