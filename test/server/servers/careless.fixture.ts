// A server with the mistakes that must not end its process.
import { createHook } from "node:async_hooks";
import { existsSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { postgres, serve, service } from "../../../sdk/server/index.ts";

const stopping = new Promise((resolve) => process.once("SIGTERM", resolve));

const made = { TIMERS: 0, CONTROLLERS: 0 };
createHook({
  init(_id, type) {
    if (type === "Timeout") made.TIMERS += 1;
  },
}).enable();
globalThis.AbortController = class extends AbortController {
  constructor() {
    super();
    made.CONTROLLERS += 1;
  }
};

await serve({
  name: "careless",
  register: { package: "CARELESS" },
  concurrency: 1,
  abandonAfterMs: 50,
  services: [
    service("THROWS", {
      run() {
        throw new Error("the password is hunter2");
      },
    }),
    service("HANGS", {
      run() {
        console.log("hanging");
        return new Promise<void>(() => {});
      },
    }),
    service("FORGETS_CALL", { run: (_input, { call }) => void call("HANGS").then(() => {}) }),
    service("FORGETS_QUERY", {
      database: postgres(String(process.env.DATABASE_URL)),
      run: (_input, { db }) => void db.query("SELECT 1 / 0"),
    }),
    service("POSTS_LATE", { run: (_input, { post }) => void nextTurn().then(() => post("LATE")) }),
    service("FREEZES", {
      input: { UNTIL_FILE: "string" },
      run({ UNTIL_FILE }) {
        console.log("frozen");
        while (!existsSync(UNTIL_FILE)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      },
    }),
    service("PRINTS", { input: { TEXT: "string" }, run: ({ TEXT }) => console.log(TEXT) }),
    service("COUNTS_MADE", { output: { TIMERS: "integer", CONTROLLERS: "integer" }, run: () => made }),
    service("OUTLASTS_SIGTERM", {
      output: { STRING: "string" },
      async run(_input, { call }) {
        console.log("running");
        await stopping;
        await nextTurn();
        return { STRING: (await call("TOUPPER", { STRING: "done" })).data.STRING };
      },
    }),
  ],
});
