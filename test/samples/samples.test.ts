// The samples are other people's files, so they stay outside the project: make test-samples SAMPLES=DIR
import assert from "node:assert/strict";
import { readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { parse } from "yaml";
import { runCli } from "../harness/programs.ts";

const folder = resolve(process.env.SAMPLES ?? assert.fail("SAMPLES must name the folder"));

async function convert(...files: string[]) {
  const { status, stdout, stderr } = await runCli(["convert", ...files], { cwd: folder });
  assert.equal(status, 0, stderr);
  return { ...JSON.parse(stdout), said: stderr };
}

const brief = ({ name, type, access, count }) => `${name} ${type} ${access} ${count}`;
const names = (items) => items.map(({ name }) => name);

const tableOf = (length: number, expected: object) => async (file: string) => {
  const { fields, said } = await convert(file);
  assert.deepEqual([fields.length, fields.at(-1), said], [length, expected, ""]);
};

async function migrate(...files: string[]) {
  const { status, stdout, stderr } = await runCli(["migrate", ...files], { cwd: folder });
  assert.equal(status, 0, stderr);
  assert.doesNotMatch(stdout + stderr, /not-a-real-password|myqueuespace/);
  return { ...parse(stdout), said: stderr };
}

const readings: Record<string, (file: string) => Promise<void>> = {
  async "quirks/orders.bulk"(file) {
    const { services, said } = await convert(file);
    const [get, find] = services;
    assert.deepEqual(names(services), ["getOrder00", "findOrder00"]);
    assert.deepEqual(get.params.map(brief), ["ORDER_ID integer in 1", "SERVICE string out 50000"]);
    assert.deepEqual(
      [find.exported, find.outbuf, find.params.map(brief)],
      [false, "VIEW", ["ORDER_ID string inout 1"]],
    );
    assert.match(said, /^\S+:20: warning: [^\n]+\n$/);
  },
  async "quirks/jrepository"(file) {
    const { services, said } = await convert(file);
    const homes = services.map((service) => `${service.package}/${service.name}`);
    assert.deepEqual(homes, ["ORDERS/getOrder00", "ORDERS/findOrder00", "BULKPKG/SHOUT"]);
    assert.deepEqual(services[0].params.map(brief), ["ORDER_ID integer in 1", "LINE string out 0"]);
    assert.match(said, /^\S+:4: warning: .*\.GETKEYS.* skipped\n$/);
  },
  async "quirks/basket.mif"(file) {
    const { services, said } = await convert(file);
    const [{ target, params }] = services;
    assert.deepEqual([names(services), target, said], [["basket"], "GETBASKET", ""]);
    assert.deepEqual(params.map(brief), ["BASKET_ID long in 1", "ITEM fml32 out 0", "REASON string outerr 1"]);
    assert.deepEqual(names(params[1].params), ["SKU", "PRICE"]);
  },
  async "quirks/orders.v"(file) {
    const { views, said } = await convert(file);
    assert.deepEqual([names(views), said], [["FINDIN", "FINDOUT"], ""]);
    const { services } = await convert("quirks/orders.bulk", file);
    for (const { name, maxBytes, nullValue } of [views[0].members[0], services[1].params[0]]) {
      assert.deepEqual([name, maxBytes, nullValue], ["ORDER_ID", 12, "@@"]);
    }
  },
  async "quirks/ubbconfig"(file) {
    const { security, listener, autoscaling, relay, adapter, said } = await migrate(file);
    assert.deepEqual([security.level, relay.service.port, adapter.enabled], ["app-password", 8000, true]);
    assert.deepEqual(listener.settings, { maxSessions: 400, idleTimeoutMs: 15 * 60_000 });
    assert.deepEqual([autoscaling.minHandlers, autoscaling.maxHandlers, autoscaling.multiplex], [2, 8, 50]);
    assert.match(said, /JSL -n 127\.0\.0\.1:8000 .*-c 1000000 is a compression .*JRAD -l 127\.0\.0\.1:2000 /s);
  },
  async "quirks/jrly.config"(file) {
    const { relay, adapter, said } = await migrate("quirks/ubbconfig", file);
    assert.deepEqual([relay.service.port, adapter.replicas], [5555, 2]);
    assert.match(said, /^\S+:7: warning: "SOCKETTIMEOUT".*CONNECT 127\.0\.0\.1:2000 .*CONNECT 127\.0\.0\.1:2001 /s);
  },
  async "public/tuxpp-test_ubb.template"(file) {
    const { listener, said } = await migrate(file);
    assert.deepEqual([listener.settings, said.match(/The server "/g).length], [{ maxSessions: 10 }, 8]);
    assert.match(said, /warning: there is no JSL.*:96: warning: a template's gap/s);
  },
  "public/tuxpp-fields32": tableOf(17, { name: "MOST_FREQUENT_CHAR", number: 1017, type: "byte" }),
  "public/fuxedo-fields": tableOf(19, { name: "fld_carray", number: 106, type: "carray" }),
  "public/packt-example": tableOf(10, { name: "SAMEID", number: 10011, type: "string" }),
  async "public/tuxpp-views32"(file) {
    const { views, said } = await convert(file);
    assert.deepEqual(
      [views.map(({ members }) => members.length), views[1].members[0].maxBytes, said],
      [[3, 4], 99, ""],
    );
  },
  async "public/tuxpp-repository"(file) {
    const { services, said } = await convert(file);
    const service = {
      name: "TO_UPPER",
      package: "BULKPKG",
      exported: true,
      inbuf: "STRING",
      outbuf: "STRING",
      params: [],
    };
    assert.deepEqual([services, said], [[service], ""]);
  },
  async "public/oracle-docker-service.rep"(file) {
    const { services, said } = await convert(file);
    assert.deepEqual(
      [names(services), services[0].params.map(brief), said],
      [["TOUPPER"], ["STRING string inout 1"], ""],
    );
  },
};

test("every sample has a reading, and every reading a sample", () => {
  const samples = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter(
    (path) => statSync(join(folder, path)).isFile() && !/(README\.md|SOURCES\.tsv)$/.test(path),
  );
  assert.deepEqual(samples.sort(), Object.keys(readings).sort());
});

for (const [file, check] of Object.entries(readings)) test(file, () => check(file));
