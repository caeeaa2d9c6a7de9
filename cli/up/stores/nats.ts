import { writeFile } from "node:fs/promises";
import { connect } from "node:net";
import { join } from "node:path";
import { MiB } from "../../../lib/limits/defaults.ts";
import { LOOPBACK, reservePort } from "../system/ports.ts";
import { natsProgram, userCache } from "./nats-program.ts";
import { launchServer, type StoreServer } from "./store-server.ts";

const USER = "cufflink";
/** Above the most that the limit on an event can be set to, with its headers. */
const MAX_PAYLOAD_BYTES = 9 * MiB;
const GREETING_TIMEOUT_MS = 1000;
/** NATS's own 2 s can pass on a busy machine, and a client takes that for a wrong password. */
const AUTH_TIMEOUT_SECONDS = 30;

export interface NatsOptions {
  /** Gets `nats/`, `nats.conf` and `nats.log`. */
  readonly folder: string;
  readonly password: string;
  /** Server settings, over the defaults. */
  readonly settings?: object;
  tell(message: string): void;
}

export interface NatsServer extends StoreServer {
  /** With the user and the password. */
  readonly url: string;
}

export async function prepareNats({ folder, password, settings, tell }: NatsOptions): Promise<NatsServer> {
  // The data folder serves a user who has no home to write in.
  const command = await natsProgram([userCache(), folder], tell);
  const port = await reservePort();
  const config = {
    listen: `${LOOPBACK}:${port}`,
    max_payload: MAX_PAYLOAD_BYTES,
    authorization: { user: USER, password, timeout: AUTH_TIMEOUT_SECONDS },
    ...settings,
  };
  const configFile = join(folder, "nats.conf");
  await writeFile(configFile, JSON.stringify(config, null, 2), { mode: 0o600 });
  return {
    name: "NATS",
    port,
    url: `nats://${USER}:${encodeURIComponent(password)}@${LOOPBACK}:${port}`,
    stopSignal: "SIGINT",
    dispose: async () => {},
    launch: () =>
      launchServer({
        name: "NATS",
        command,
        args: ["--config", configFile, "--jetstream", "--store_dir", join(folder, "nats")],
        env: {},
        logFile: join(folder, "nats.log"),
        isReady: () => greets(port),
      }),
  };
}

/** NATS opens its port once JetStream has recovered, and speaks first. */
function greets(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect({ host: LOOPBACK, port, timeout: GREETING_TIMEOUT_MS });
    const finish = (greeted: boolean): void => {
      socket.destroy();
      resolve(greeted);
    };
    socket.on("data", (data) => finish(data.toString().startsWith("INFO ")));
    for (const event of ["error", "timeout", "close"]) socket.on(event, () => finish(false));
  });
}
