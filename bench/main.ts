// make bench, or for some suites only: make bench ARGS="calls events". The soak runs only when it is named.
import { availableParallelism, cpus } from "node:os";
import { Cleanup } from "./frame/cleanup.ts";

type Suite = (cleanup: Cleanup) => Promise<void>;

const suites: Record<string, () => Promise<{ run: Suite }>> = {
  calls: () => import("./suites/calls.ts"),
  rest: () => import("./suites/rest.ts"),
  scale: () => import("./suites/scale.ts"),
  transfers: () => import("./suites/transfers.ts"),
  events: () => import("./suites/events.ts"),
  sessions: () => import("./suites/sessions.ts"),
  definitions: () => import("./suites/definitions.ts"),
  overload: () => import("./suites/overload.ts"),
  security: () => import("./suites/security.ts"),
  tracing: () => import("./suites/tracing.ts"),
  soak: () => import("./suites/soak.ts"),
};

const asked = process.argv.slice(2);
const unknown = asked.filter((name) => !Object.hasOwn(suites, name));
if (unknown.length > 0 || process.platform !== "linux") {
  console.error(`The benchmark reads /proc, so it needs Linux. Its suites are: ${Object.keys(suites).join(", ")}.`);
  process.exit(2);
}

console.log(`Node ${process.version} on ${availableParallelism()} cores of ${cpus()[0]?.model.trim()}`);
for (const [name, load] of Object.entries(suites)) {
  if (asked.length > 0 ? !asked.includes(name) : name === "soak") continue;
  const cleanup = new Cleanup();
  try {
    await (await load()).run(cleanup);
  } finally {
    await cleanup.run();
  }
}
