import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { Report } from "../../lib/definitions/report.ts";
import { budget, damaged } from "../../test/fuzz/mutations.fixture.ts";
import { JRLY_CONFIG, migrated, PASSWORD, UBBCONFIG } from "./configs.fixture.ts";
import { readJrlyConfig, relaySettingsOf } from "./jrly-config.ts";

const withServers = (...servers: string[]) => migrated(`*RESOURCES\nSECURITY ACL\n*SERVERS\n${servers.join("\n")}`);
const jsl = (flags: string): string => `JSL CLOPT="-A -- -n //a:1 ${flags}"`;

test("both files become values, and the account has what was left", () => {
  const { values, account, said } = migrated(UBBCONFIG, JRLY_CONFIG);
  assert.equal(said, "");
  assert.deepEqual(values, {
    example: { enabled: false },
    security: { level: "acl" },
    relay: { service: { port: 4444 }, tlsSecret: "cufflink-public-tls" },
    admin: { enabled: true },
    adapter: { enabled: true, replicas: 3 },
    listener: { settings: { maxSessions: 120, logonTimeoutMs: 30_000, connectionMode: "reconnect" } },
    autoscaling: { minHandlers: 2, maxHandlers: 5, multiplex: 25, headroom: 3 },
  });
  assert.match(
    account,
    /Left:.*ubb:1: \*RESOURCES OPTIONS.*ubb:16: The server "orders".*ubb:9: \*GROUPS, with 1 entry/s,
  );
  assert.deepEqual(migrated(UBBCONFIG).values.relay.service, { port: 8081, grpcPort: 8082 });
});

test("encodings, line ends, blanks, case and pasted punctuation change nothing", () => {
  const { values } = migrated(UBBCONFIG, JRLY_CONFIG);
  const forms: ((text: string) => string | Uint8Array)[] = [
    (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    (text) => text.replaceAll("\n", " \t\r\r\n").trimEnd(),
    (text) => text.replace(/^/gm, "  "),
    (text) => text.replace(/^\t/gm, "").replace(/([A-Z])=/g, "$1 = "),
    (text) => text.replace(/\b[A-Z_]{3,}\b/g, (word) => word.toLowerCase()),
    (text) => text.replace(/"(.*?)"/g, "“$1”").replace(" -x", " –x"),
    (text) => text.replace(" -x", "\n\t-x").replace(" -I", " \\\n-I").replace("JSL", '"/opt/bin/JSL"'),
  ];
  for (const form of forms) {
    const result = migrated(form(UBBCONFIG), form(JRLY_CONFIG));
    assert.deepEqual([result.said, result.values], ["", values], String(form));
  }
});

test("defaults add up, are cleared by an empty DEFAULT:, and reach only later entries", () => {
  const defaults = 'DEFAULT: CLOPT="-- -n //a:1 -x7"\nDEFAULT: RESTART=Y';
  assert.equal(withServers(defaults, "JSL").values.autoscaling.multiplex, 7);
  assert.match(withServers(defaults, "DEFAULT:", "JSL").said, /^ubb:7: warning: the JSL has no -n/);
  assert.equal(withServers("JSL", defaults).values.autoscaling.multiplex, undefined);
});

test("several JSLs share one pool", () => {
  const { values, account } = withServers(jsl("-m0 -M4 -T5"), jsl("-am2 -M6 -T9 -q what"));
  assert.deepEqual(values.autoscaling, { minHandlers: 3, maxHandlers: 10 });
  assert.match(account, /ubb:5: JSL -q has no counterpart.*ubb:5: JSL -T 9 differs/s);
  assert.equal(withServers(jsl("-m1 -M2"), jsl("-m5")).values.autoscaling.maxHandlers, 16);
});

test("a template's gaps are reported, and never open the gateway", () => {
  const { values, account } = withServers('JSL CLOPT="-- -n //$HOST:1304 -m {$Jolt\\Min Handlers} -M <most>"');
  assert.deepEqual([values.relay.service.port, values.autoscaling], [1304, { maxHandlers: 16 }]);
  assert.match(account, /JSL -m \{\$Jolt\\Min Handlers\} is a template's gap/);
  for (const resources of ["*RESOURCES\nSECURITY $LEVEL", "*RESOURCES\n@MORE@", "*RESOURCE\nSECURITY ACL", ""]) {
    assert.equal(migrated(`${resources}\n*SERVERS`).values.security, undefined, resources);
  }
  assert.equal(migrated("*RESOURCES\n#SECURITY ACL").values.relay.settings.openToAnyone, true);
});

test("each error has its file, line and cause", () => {
  const cases: [{ said: string; values?: object }, RegExp][] = [
    [withServers(jsl("-x ten -c SOMETIMES")), /^ubb:4: error: JSL -x "ten" must be a whole.*\nubb:4: .* one of any,/],
    [withServers(jsl("-m9 -M2")), /^ubb:4: error: the JSL's -m, 9, is more than its -M, 2/],
    [withServers(jsl("-a ".repeat(3000))), /^ubb:4: error: JSL's CLOPT passes the limit/],
    [withServers(jsl("-m -M2")), /^ubb:4: error: JSL -m needs a value/],
    [withServers('JSL CLOPT="-- -n 0x00021F40"'), /^ubb:4: error: JSL -n "0x00021F40" must be \/\/host:port/],
    [withServers('a CLOPT="-A', jsl("")), /^ubb:4: error: a quote is not closed/],
    [migrated("*RESOURCES\nSECURITY HIGH"), /ubb:2: error: SECURITY "HIGH" must be one of NONE/],
    [migrated(JRLY_CONFIG), /^ubb: error: this is a jrly.config file and no UBBCONFIG/],
    [migrated(UBBCONFIG, "LISTEN=a:jolt\nCONNECT a:1"), /no CONNECT.*jrly:1: .*port's number.*jrly:2: .*needs an "="/s],
    [migrated(UBBCONFIG, `${JRLY_CONFIG}LISTEN=a:1`), /^jrly:7: error: LISTEN has another value on line 4/],
  ];
  for (const [{ said, values }, expected] of cases) {
    assert.match(said, expected);
    assert.equal(values, undefined);
  }
});

test("a jrly.config gives the relay's settings", () => {
  const report = new Report("jrly");
  assert.deepEqual(relaySettingsOf(readJrlyConfig(JRLY_CONFIG, report), report), {
    host: "0.0.0.0",
    port: "4444",
    adapters: "one.example:2000,[::1]:2001,127.0.0.1:2002",
    accessLog: "/var/log/relay/access",
    errorLog: undefined,
  });
});

const splinter = fc.constantFrom('"', "\n", "\n*", "=", " ", "#", "\\", "DEFAULT:", "$X", "--", " -M0", "99999", "");
const edited = (sound: string) =>
  fc
    .array(fc.tuple(fc.nat(sound.length), fc.nat(6), splinter), { maxLength: 4 })
    .map((edits) => edits.reduce((text, [at, drop, put]) => text.slice(0, at) + put + text.slice(at + drop), sound));

test("a damaged UBBCONFIG gives values or an error, and never its password", () => {
  const property = fc.property(fc.oneof(edited(UBBCONFIG), damaged(UBBCONFIG)), (content) => {
    const { said, values, account } = migrated(content);
    assert.ok(values !== undefined || /^ubb(:\d+)?: error: /m.test(said));
    assert.doesNotMatch(JSON.stringify([said, values, account]), new RegExp(PASSWORD, "i"));
  });
  fc.assert(property, { ...budget(600), examples: [[UBBCONFIG.replace("3 CLOPT=", "3\n")]] });
});

test("a damaged jrly.config gives values or an error", () => {
  const property = fc.property(fc.oneof(edited(JRLY_CONFIG), damaged(JRLY_CONFIG)), (content) => {
    const { said, values } = migrated(UBBCONFIG, content);
    assert.ok(values === undefined ? /^jrly(:\d+)?: error: /m.test(said) : values.adapter.replicas > 0);
  });
  fc.assert(property, budget(200));
});
