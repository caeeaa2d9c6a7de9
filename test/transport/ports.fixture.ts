import { credentials } from "@grpc/grpc-js";
import type { ChannelSecurity } from "../../lib/grpc/identity.ts";
import { dialPipe } from "../../lib/grpc/pipes.ts";
import { HEARTBEAT } from "../../lib/link/batch.ts";

export const WITHOUT_TLS: ChannelSecurity = { credentials: credentials.createInsecure(), options: {} };

/** Opens a stream with only these credentials, and resolves to "served" or to the reason why not. */
export function knock(
  address: string,
  rpc: string,
  headers: Record<string, string> = {},
  asClient = WITHOUT_TLS,
): Promise<string> {
  const pipe = dialPipe(address, `/cufflink.v1.${rpc}`, { headers, asClient });
  return new Promise<string>((resolve) => {
    pipe.listen({ onMessage: () => resolve("served"), onPipeClosed: ({ reason }) => resolve(reason) });
    pipe.write(HEARTBEAT, () => {});
  }).finally(() => pipe.close());
}

/** A stream of each kind of inner port. */
export const STREAMS = {
  listener: "Listener/Join",
  handler: "Handler/Trunk",
  repository: "Repository/Watch",
  coordinator: "Coordinator/Coordinate",
  broker: "Broker/Publish",
  server: "AppServer/Serve",
} as const;
