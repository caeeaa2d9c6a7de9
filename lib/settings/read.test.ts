import assert from "node:assert/strict";
import { test } from "node:test";
import { readSettings } from "./read.ts";
import { addresses, integer, optional, secret, text } from "./setting.ts";

const settings = {
  maxDepth: integer("Nesting", 32, 1, 40),
  peers: addresses("Peers", "127.0.0.1:1"),
  label: optional(text("A label", "TEXT")),
};

test("a flag wins over a variable, and that over the default", () => {
  assert.deepEqual(readSettings(settings, { CUFFLINK_LABEL: "" }), { maxDepth: 32, peers: ["127.0.0.1:1"] });
  const env = { CUFFLINK_MAX_DEPTH: "2", CUFFLINK_PEERS: "a:1, [::1]:2" };
  assert.deepEqual(readSettings(settings, env, { maxDepth: "3" }), { maxDepth: 3, peers: ["a:1", "[::1]:2"] });
});

test("every wrong setting is named at once, as it was given", () => {
  const required = { ...settings, url: text("The store", "URL") };
  assert.throws(() => readSettings(required, { CUFFLINK_PEERS: "nowhere" }, { maxDepth: "1e1" }), {
    message: [
      '--max-depth must be a whole number from 1 to 40, not "1e1"',
      'CUFFLINK_PEERS must be host:port, or several with commas, not "nowhere"',
      "--url or CUFFLINK_URL must be set: The store",
    ].join("\n"),
  });
});

test("a wrong secret is not shown", () => {
  assert.throws(() => readSettings({ pin: secret(integer("A PIN", 0)) }, { CUFFLINK_PIN: "hunter2" }), {
    message: "CUFFLINK_PIN must be a whole number of at least 0",
  });
});
