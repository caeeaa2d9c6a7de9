import { once } from "node:events";
import { WebSocket } from "ws";
import type { Cleanup } from "./cleanup.ts";
import { inWaves, type Peer } from "./system.ts";

/** Connections to the bare `ws` peer. */
export function openSockets(cleanup: Cleanup, { address }: Peer, count: number): Promise<WebSocket[]> {
  return inWaves(count, async () => {
    const socket = cleanup.add(new WebSocket(`ws://${address}`, { perMessageDeflate: false }), (it) => it.terminate());
    await once(socket, "open");
    return socket;
  });
}
