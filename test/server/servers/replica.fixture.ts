import { setTimeout as sleep } from "node:timers/promises";
import { postgres, serve, service } from "../../../sdk/server/index.ts";

const output = { PID: "integer" } as const;

/** Ends the process, if it is the one that the call names. */
function dieIfNamed({ PID }: { PID: number }): { PID: number } {
  if (PID === process.pid) process.exit(7);
  return { PID: process.pid };
}

/** Blocks the event loop for good, as an endless loop would, if this is the process that the call names. */
function spinIfNamed({ PID }: { PID: number }): { PID: number } {
  if (PID === process.pid) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  return { PID: process.pid };
}

const record = service("RECORD_NUMBER", {
  input: { N: "integer" },
  output,
  database: postgres(String(process.env.DATABASE_URL)),
  async run({ N }, { db }) {
    await db.query("INSERT INTO numbers VALUES ($1)", [N]);
    // Long enough for a signal to find calls under way.
    await sleep(20);
    return { PID: process.pid };
  },
});

await serve({
  name: "replica",
  register: { package: "REPLICA" },
  services: [
    record,
    service("RECORD_PAIR", {
      input: { N: "integer" },
      output,
      autotran: true,
      async run({ N }, { call }) {
        await call(record, { N });
        return (await call(record, { N: -N })).data;
      },
    }),
    service("SPINS", { input: output, output, run: spinIfNamed }),
    service("SPINS_IDEMPOTENT", { input: output, output, idempotent: true, run: spinIfNamed }),
    service("DIES", { input: output, output, run: dieIfNamed }),
    service("DIES_IDEMPOTENT", { input: output, output, idempotent: true, run: dieIfNamed }),
  ],
});
