import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import pg from "pg";
import { CatalogWatch } from "../../lib/catalog/catalog-watch.ts";
import { RepositoryDefinition } from "../../lib/gen/cufflink/v1/repository.ts";
import { processIdentity } from "../../lib/grpc/identity.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { UnaryClient } from "../../lib/grpc/unary-client.ts";
import { createLogger } from "../../lib/log/logger.ts";
import { Advertiser } from "../../sdk/server/advertiser.ts";
import { advert, definition } from "../../services/repository/catalog.fixture.ts";
import { MAX_CHANGES_PER_SERVICE } from "../../services/repository/history.ts";
import { eventually, reservePort, spawnPart, startPostgres, type TestPostgres } from "../harness/index.ts";

const LEASE_MS = 1000;
const PATIENCE_MS = 30_000;
const log = createLogger("test", "silent");

let postgres: TestPostgres;
let nobody: string;
let replicas = [];
const started = [];
const closers = [];

function startReplica(port) {
  const program = spawnPart("repository", {
    CUFFLINK_DATABASE_URL: postgres.url(),
    CUFFLINK_PORT: String(port),
    CUFFLINK_LEASE_MS: String(LEASE_MS),
    CUFFLINK_BROKERS: nobody,
    CUFFLINK_LISTENERS: nobody,
  });
  started.push(program);
  return program;
}

before(async () => {
  postgres = await startPostgres();
  nobody = `127.0.0.1:${await reservePort()}`;
  replicas = await Promise.all(
    [0, 1].map(async () => {
      const port = await reservePort();
      const program = startReplica(port);
      const { address } = await program.ready();
      const client = new UnaryClient("repository", [address]);
      closers.push(() => client.close());
      const rpc = (name, request) =>
        client.call(methodOf(RepositoryDefinition, name), request, { timeoutMs: PATIENCE_MS });
      const load = (services, rest = {}) =>
        rpc("load", { services, packages: [], dryRun: false, author: "ada", ...rest });
      return { port, program, address, rpc, load };
    }),
  );
});

after(async () => {
  for (const close of closers) await close();
  await Promise.all(started.map((program) => program.kill()));
  await postgres.stop();
});

/** `seen` holds the catalog as it was at each change. */
async function watch(on, definitions = true) {
  const seen = [];
  const catalog = new CatalogWatch({
    repositories: on.map(({ address }) => address),
    definitions,
    heartbeatMs: 5000,
    log,
    onChange: () => seen.push({ definitions: catalog.definitions, adverts: catalog.adverts }),
  });
  closers.push(() => catalog.close());
  await catalog.ready;
  return { catalog, seen };
}

const edit = (replica, services, rest = {}) =>
  replica.rpc("edit", { services, addPackages: [], removePackages: [], author: "ada", ...rest });
const put = (value, version = "") => ({ name: value.name, version, action: { $case: "put", value } });
const read = async (name) => (await replicas[1].rpc("readServices", { names: [name] })).services[0];
const history = (service, rest = {}) => replicas[1].rpc("history", { service, before: "", id: "", ...rest });

/** What the replicas have announced, from their logs. */
function announced(event, matches) {
  const lines = started.flatMap(({ stderr }) => stderr.split("\n").slice(0, -1));
  const entries = lines.filter((line) => line.includes('"event"')).map((line) => JSON.parse(line));
  return entries.filter((entry) => entry.event === event && matches(entry.data)).map(({ data }) => data);
}

const namesIn = (definitions, packageName) =>
  [...definitions.values()]
    .filter((each) => each.package === packageName)
    .map(({ name }) => name)
    .sort();

test("a load on one replica replaces its package, and a sync on the other sees it", async () => {
  const [a, b] = replicas;
  const { catalog } = await watch([b]);
  await a.load([definition("KEPT", "P"), definition("EDITED", "P"), definition("GONE", "P"), definition("TAKEN", "Q")]);
  await catalog.sync(PATIENCE_MS);
  const kept = catalog.definitions.get("KEPT");
  assert.deepEqual(kept, definition("KEPT", "P"));

  const next = [
    definition("KEPT", "P"),
    definition("EDITED", "P", 2),
    definition("NEW", "P"),
    definition("TAKEN", "P"),
  ];
  const expected = {
    added: ["NEW"],
    changed: ["EDITED"],
    unchanged: ["KEPT"],
    changes: [],
    removed: ["GONE"],
    skipped: [{ name: "TAKEN", package: "Q" }],
  };
  const { changes, ...preview } = await a.load(next, { dryRun: true });
  assert.deepEqual({ ...preview, changes: [] }, expected);
  assert.deepEqual(
    changes.map(({ name, differences }) => [name, differences.length]),
    [["EDITED", 1]],
  );
  assert.deepEqual(await a.load(next, { author: "grace" }), expected);
  await catalog.sync(PATIENCE_MS);
  assert.deepEqual(namesIn(catalog.definitions, "P"), ["EDITED", "KEPT", "NEW"]);
  assert.equal(catalog.definitions.get("EDITED").parameters.length, 2);
  assert.equal(catalog.definitions.get("KEPT"), kept);

  await b.load(next, { author: "grace" });
  await a.load([], { packages: ["P"] });
  await eventually(() => namesIn(catalog.definitions, "P").length === 0);
  assert.deepEqual(
    announced(".DEFINITION.CHANGED", ({ AUTHOR }) => AUTHOR === "grace"),
    [{ AUTHOR: "grace", ADDED: 1, CHANGED: 1, REMOVED: 1, SERVICE: ["NEW", "EDITED", "GONE"] }],
  );
});

test("a load with one bad definition stores nothing", async () => {
  const [a] = replicas;
  const good = definition("GOOD", "BAD");
  await assert.rejects(a.load([good, definition("", "BAD")]), { reason: "bad-definition", message: /name is empty/ });
  await assert.rejects(a.load([good, good]), { reason: "bad-definition", message: /GOOD is defined twice/ });
  await assert.rejects(a.load([good], { packages: ["a\0b"] }), { reason: "bad-definition", message: /package/ });
  assert.deepEqual((await a.rpc("export", { after: "", package: "BAD" })).services, []);
});

test("loads that race each apply whole, and a watcher never sees a mixture", async () => {
  const { catalog, seen } = await watch([replicas[0]]);
  const version = (n) => ["X", "Y", "Z"].map((letter) => definition(`RACE${n}${letter}`, "RACE"));
  const summaries = await Promise.all([0, 1, 2, 3, 4, 5, 6, 7].map((n) => replicas[n % 2].load(version(n))));
  assert.deepEqual(summaries.map(({ removed }) => removed.length).sort(), [0, 3, 3, 3, 3, 3, 3, 3]);
  await catalog.sync(PATIENCE_MS);
  assert.ok(seen.length > 1);
  for (const { definitions } of seen.slice(1)) {
    assert.match(namesIn(definitions, "RACE").join(), /^RACE(\d)X,RACE\1Y,RACE\1Z$/);
  }
});

test("500 services with 35,000 parameters load, reach a watcher and export in pages", async () => {
  const [a, b] = replicas;
  const services = Array.from({ length: 500 }, (_, n) => definition(`BIG${1000 + n}`, "BIG", 70));
  assert.equal((await a.load(services)).added.length, 500);
  assert.equal(namesIn((await watch([b])).catalog.definitions, "BIG").length, 500);
  assert.equal((await watch([b], false)).catalog.definitions.size, 0);

  const pages = [await b.rpc("export", { after: "", package: "BIG" })];
  while (pages.at(-1).next !== "") pages.push(await a.rpc("export", { after: pages.at(-1).next, package: "BIG" }));
  assert.ok(pages.length > 1);
  assert.deepEqual(
    pages.flatMap((page) => page.services),
    services,
  );
  await a.load([], { packages: ["BIG"] });
});

test("of two edits of one version, on two replicas, one is saved and the other changes nothing", async () => {
  await edit(replicas[0], [put(definition("RACED", "EDITS"))]);
  const { version } = await read("RACED");
  const results = await Promise.allSettled(
    replicas.map((replica, index) =>
      edit(replica, [
        put(definition(`BESIDE_${index}`, "EDITS")),
        put(definition("RACED", "EDITS", index + 2), version),
      ]),
    ),
  );
  const winner = results.findIndex(({ status }) => status === "fulfilled");
  assert.equal(results[1 - winner].reason.reason, "edit-conflict");
  assert.equal((await read("RACED")).definition.parameters.length, winner + 2);
  assert.equal(await read(`BESIDE_${1 - winner}`), undefined);
  await assert.rejects(edit(replicas[0], [put(definition("RACED", "OTHER"))]), /exists already/);
});

test("a package is removed only with all that it holds, and a bad edit is refused", async () => {
  const [a] = replicas;
  await edit(a, [put(definition("TENANT", "HOUSE"))], { addPackages: ["EMPTY"] });
  const { version } = await read("TENANT");
  await assert.rejects(edit(a, [], { removePackages: ["EMPTY", "HOUSE"] }), /still has service "?TENANT/);
  await assert.rejects(edit(a, [], { addPackages: ["EMPTY"] }), { reason: "edit-conflict" });
  const move = (value) => ({ name: "TENANT", version, action: { $case: "moveTo", value } });
  await assert.rejects(edit(a, [move("")]), { reason: "bad-definition" });
  for (const bad of [[move("A"), move("B")], [{ name: "TENANT", version }], [{ ...move("A"), version: "" }]]) {
    await assert.rejects(edit(a, bad), { reason: "invalid-request" });
  }
  await edit(a, [move("EMPTY")], { removePackages: ["HOUSE"] });
  const { packages, revision } = await a.rpc("outline", { knownRevision: "", after: "" });
  assert.deepEqual([packages.includes("EMPTY"), packages.includes("HOUSE")], [true, false]);
  assert.notEqual(revision, "");
  assert.equal((await read("TENANT")).definition.package, "EMPTY");
});

test("the history has both sides of each change, by loads too, and only the latest of one service", async () => {
  const [a] = replicas;
  await a.load([definition("STORIED", "STORY")], { author: "grace" });
  await a.load([], { packages: ["STORY"] });
  const { entries } = await history("STORIED");
  assert.deepEqual(
    entries.map(({ action, author }) => `${action} ${author}`),
    ["removed ada", "added grace"],
  );
  const [removal] = (await history("", { id: entries[0].id })).entries;
  assert.deepEqual([removal.before, removal.after], [definition("STORIED", "STORY"), undefined]);
  await assert.rejects(history("", { before: "1; --" }), { reason: "invalid-request" });

  for (let size = 0; size < MAX_CHANGES_PER_SERVICE; size++) await a.load([definition("STORIED", "STORY", size)]);
  const kept = (await history("STORIED")).entries;
  assert.deepEqual([kept.length, kept.at(-1).action, kept.at(-1).author], [MAX_CHANGES_PER_SERVICE, "added", "ada"]);
});

test("a server registers definitions without replacing its package, and leaves at once when it withdraws", async () => {
  const [a, b] = replicas;
  const { catalog } = await watch([b]);
  await a.load([definition("LOADED", "OWN"), definition("FOREIGN", "OTHER")]);
  const definitions = [definition("REGISTERED", "OWN"), definition("FOREIGN", "OWN")];
  const lease = await a.rpc("advertise", { advert: advert("polite"), definitions });
  assert.deepEqual(lease.skipped, [{ name: "FOREIGN", package: "OTHER" }]);
  await catalog.sync(PATIENCE_MS);
  assert.deepEqual(namesIn(catalog.definitions, "OWN"), ["LOADED", "REGISTERED"]);

  await Promise.all(replicas.map(({ rpc }) => rpc("withdraw", { advertId: "polite" })));
  await catalog.sync(PATIENCE_MS);
  assert.equal(catalog.adverts.has("polite"), false);
  await eventually(() => announced(".SERVER.LEFT", ({ ID }) => ID === "polite").length === 1);
});

test("a bad advert is refused, and its server does not try again", async () => {
  const advertiser = new Advertiser([replicas[0].address], processIdentity(), log);
  closers.push(() => advertiser.withdraw());
  const published = advertiser.publish({ ...advert("lost"), address: "nowhere" }, []);
  await assert.rejects(published, { reason: "bad-advert", message: /host:port/ });
});

test("an advert that is not renewed expires, and is announced once each way", async () => {
  const { catalog, seen } = await watch([replicas[1]], false);
  await Promise.all(replicas.map(({ rpc }) => rpc("advertise", { advert: advert("silent"), definitions: [] })));
  await eventually(() => seen.some(({ adverts }) => adverts.has("silent")) && !catalog.adverts.has("silent"));
  const isSilent = ({ ID }) => ID === "silent";
  await eventually(() => announced(".SERVER.LEFT", isSilent).length > 0);
  assert.equal(announced(".SERVER.JOINED", isSilent).length, 1);
  assert.deepEqual(
    announced(".SERVER.LEFT", isSilent).map(({ CAUSE }) => CAUSE),
    ["expired"],
  );
});

async function sql(text) {
  const client = new pg.Client(postgres.url());
  await client.connect();
  return client
    .query(text)
    .then(({ rows }) => rows)
    .finally(() => client.end());
}

test("a renewal extends the lease and changes nothing that a watcher reads", async () => {
  const request = { advert: advert("steady"), definitions: [] };
  const state = async () =>
    (await sql("SELECT version, expires_at FROM cufflink_repository.catalog, cufflink_repository.adverts"))[0];
  // On a slow machine the lease can run out between the steps.
  await eventually(async () => {
    await replicas[0].rpc("advertise", request);
    const first = await state();
    await replicas[1].rpc("advertise", request);
    const second = await state();
    assert.equal(second.version, first.version);
    assert.ok(second.expires_at > first.expires_at);
  });
});

test("watchers keep their catalog while every repository is away, and adverts then get a whole lease", async () => {
  const { catalog, seen } = await watch(replicas);
  await eventually(async () => {
    await replicas[0].rpc("advertise", { advert: advert("patient"), definitions: [] });
    const pin = "UPDATE cufflink_repository.adverts SET expires_at = 'infinity' WHERE id = 'patient' RETURNING id";
    return (await sql(pin)).length === 1;
  });
  await catalog.sync(PATIENCE_MS);
  const { definitions } = catalog;
  assert.ok(definitions.size > 0);

  await Promise.all(replicas.map(({ program }) => program.kill()));
  await catalog.sync(PATIENCE_MS);
  assert.ok(catalog.adverts.has("patient"));
  // As after an outage of an hour.
  await sql(`UPDATE cufflink_repository.adverts SET expires_at = now() - interval '1 hour';
             UPDATE cufflink_repository.sweeps SET last_at = now() - interval '1 hour', unbroken_since = '2000-01-01'`);
  const replica = startReplica(replicas[0].port);
  await eventually(() => !catalog.adverts.has("patient"));
  const timeOf = (text) => Date.parse(JSON.parse(replica.stderr.split("\n").find((line) => line.includes(text))).time);
  const graceMs = await eventually(() => timeOf('"patient"') - timeOf('"starting"'));
  assert.ok(graceMs >= LEASE_MS, `expired ${graceMs} ms after the start`);
  assert.ok(seen.every((state) => state.definitions === definitions));
});

test("while PostgreSQL is away a new watcher gets the last catalog, and a server waits to advertise", async () => {
  const [a] = replicas;
  await postgres.stop();
  const { catalog } = await watch([a]);
  assert.ok(catalog.definitions.has("LOADED"));
  await assert.rejects(a.load([definition("LATE", "LATE")]), { reason: "unavailable" });

  const advertiser = new Advertiser(
    replicas.map(({ address }) => address),
    processIdentity(),
    log,
  );
  closers.unshift(() => advertiser.withdraw());
  const published = advertiser.publish(advert("early"), [definition("EARLY", "EARLY")]);
  await postgres.restart();
  await published;
  await eventually(() => catalog.adverts.has("early") && catalog.definitions.has("EARLY"));
});

test("a repository stops in good order", async () => {
  assert.equal(await started.at(-1).stop(), 0);
  assert.doesNotMatch(started.map(({ stderr }) => stderr).join(), /"level":"error"|still open/);
});
