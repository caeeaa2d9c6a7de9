import { randomInt } from "node:crypto";
import { createServer } from "node:net";
import { claim } from "./claim.ts";

export const LOOPBACK = "127.0.0.1";

/** Below the range of outgoing connections, so that none takes the port of a process while it restarts. */
const FIRST_PORT = 10_000;
const LAST_PORT = 32_000;
const MAX_TRIES = 200;

/** A free port on loopback, which no other Cufflink picks while this process lives. */
export async function reservePort(): Promise<number> {
  for (let tries = 0; tries < MAX_TRIES; tries += 1) {
    const port = randomInt(FIRST_PORT, LAST_PORT + 1);
    const release = await claim(`port ${port}`);
    if (release !== undefined && (await isFree(port))) return port;
    release?.();
  }
  throw new Error(`found no free port on ${LOOPBACK} from ${FIRST_PORT} to ${LAST_PORT}`);
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer().on("error", () => resolve(false));
    probe.listen(port, LOOPBACK, () => probe.close(() => resolve(true)));
  });
}
