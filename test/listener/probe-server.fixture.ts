// An app server that writes down each start of a call, so that a test can count what ran.
import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { postgres, type Service, serve, service } from "cufflink/server";

const { PROBE_FOLDER: folder = "", PROBE_HANGS: hangs, PROBE_LEFT_URL: left, PROBE_RIGHT_URL: right } = process.env;
const shapes = { input: { ID: "string" }, output: { ID: "string", PID: "integer" } } as const;

function record({ ID }: { ID: string }) {
  appendFileSync(join(folder, "journal"), `${ID}\n`);
  return { ID, PID: process.pid };
}

async function hold(input: { ID: string }, { signal }: { signal: AbortSignal }) {
  const reply = record(input);
  while (!existsSync(join(folder, `released-${input.ID}`))) await sleep(10, undefined, { signal });
  return reply;
}

/** A row and an event, both in the caller's transaction. */
function entry(name: string, url: string) {
  return service(name, {
    ...shapes,
    database: postgres({ url, maxConnections: 8 }),
    async run({ ID }, { db, post }) {
      await db.query("INSERT INTO entries VALUES ($1)", [ID]);
      await post(`PROBE.${name}`, { ID });
      return { ID, PID: process.pid };
    },
  });
}

const services: Service[] = [
  service("RECORD", { ...shapes, run: hangs ? hold : record }),
  service("HOLD", { ...shapes, run: hold }),
  service("HOLD_IDEMPOTENT", { ...shapes, idempotent: true, run: hold }),
  service("FILL", {
    input: { BYTES: "integer", BALLAST: "carray?" },
    output: { BALLAST: "carray" },
    run: ({ BYTES }) => ({ BALLAST: new Uint8Array(BYTES) }),
  }),
];
if (left && right) {
  const both = service("BOTH", {
    ...shapes,
    autotran: true,
    async run(input, { call }) {
      await call("LEFT", input);
      await call("RIGHT", input);
      return { ID: input.ID, PID: process.pid };
    },
  });
  services.push(entry("LEFT", left), entry("RIGHT", right), both);
}

await serve({ name: "probe", services, register: { package: "PROBE" } });
