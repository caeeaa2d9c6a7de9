import { serve, service } from "../../sdk/server/index.ts";

await serve({
  name: "dying",
  register: { package: "PROBE" },
  services: [service("DIE", { run: () => void process.kill(process.pid, "SIGKILL") })],
});
