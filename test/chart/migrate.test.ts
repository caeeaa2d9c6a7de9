import assert from "node:assert/strict";
import { test } from "node:test";
import { JRLY_CONFIG, migrated, UBBCONFIG } from "../../cli/jolt/configs.fixture.ts";
import { find, render, valuesFlags } from "./chart.fixture.ts";

const CASES: [name: string, files: [string, string?], variables: Record<string, string>][] = [
  ["both files", [UBBCONFIG, JRLY_CONFIG], { SECURITY: "acl", MAX_SESSIONS: "120", MAX_HANDLERS: "5" }],
  ["a JSL on the port of gRPC", [UBBCONFIG], { CONNECTION_MODE: "reconnect", MULTIPLEX: "25" }],
  [
    "no security, and large numbers",
    ['*RESOURCES\n*SERVERS\nJSL CLOPT="-- -n //a:1 -m40 -T600"'],
    { SECURITY: "none", MAX_HANDLERS: "40", IDLE_TIMEOUT_MS: "36000000" },
  ],
];

for (const [name, files, variables] of CASES) {
  test(`the chart accepts what migrate writes for ${name}`, () => {
    const listener = find(render(valuesFlags(migrated(...files).values)), "Deployment", "listener");
    const { env } = listener.spec.template.spec.containers[0];
    for (const [key, expected] of Object.entries(variables)) {
      assert.equal(env.find((variable) => variable.name === `CUFFLINK_${key}`)?.value, expected, key);
    }
  });
}
