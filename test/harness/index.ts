export { reservePort } from "../../cli/up/system/ports.ts";
export { type StatusComponent, startCufflink, TestCufflink } from "./cufflink.ts";
export { eventually } from "./eventually.ts";
export { descendantsOf, environmentOf, isAlive } from "./processes.ts";
export {
  type CliOptions,
  type Env,
  Program,
  runCli,
  Supervised,
  spawnCli,
  spawnPart,
  spawnServer,
} from "./programs.ts";
export { scratchFolder } from "./scratch.ts";
export { NO_SECRETS, SECRETS } from "./secrets.ts";
export { startNats, startPostgres, TestNats, TestPostgres } from "./stores.ts";
export { startWire, Wire } from "./wire.ts";
