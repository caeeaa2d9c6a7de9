import { serve, service } from "../sdk/server/index.ts";
import { ORDER, typeOfValue } from "./order.ts";

const WORK_MS = 1;

const orderShape = Object.fromEntries(Object.entries(ORDER).map(([name, value]) => [name, typeOfValue(value)]));

await serve({
  name: "bench",
  register: { package: "BENCH" },
  services: [
    service("ORDER", { input: orderShape, output: orderShape, run: (order) => order }),
    service("COMPUTE", {
      run() {
        for (const until = performance.now() + WORK_MS; performance.now() < until; );
      },
    }),
  ],
});
