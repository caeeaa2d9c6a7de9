import { credentials } from "@grpc/grpc-js";
import { dialPipe } from "../../lib/grpc/pipes.ts";
import type { Pipe } from "../../lib/link/pipe.ts";

export function grpcDialer({ protocol, host }: URL, ca: string | undefined): () => Pipe {
  const roots = ca === undefined ? null : Buffer.from(ca);
  const asClient = {
    credentials: protocol === "grpcs:" ? credentials.createSsl(roots) : credentials.createInsecure(),
    options: {},
  };
  return () => dialPipe(host, "/cufflink.v1.Gateway/Connect", { asClient });
}
