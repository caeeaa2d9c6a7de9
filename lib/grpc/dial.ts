import type { Batch } from "../link/batch.ts";
import { Link, type LinkListener } from "../link/link.ts";
import type { Method } from "./method.ts";
import { dialPipe } from "./pipes.ts";

export type LinkMethod<Request, Response> = Method<{ frames: Request[] }, Batch<Response>>;

export interface LinkTarget {
  readonly address: string;
  readonly peerId?: string | undefined;
  readonly replicas?: string | undefined;
  readonly heartbeatMs: number;
}

/** Opens a link to another part. Work that waits for `onOpen` is known not to have run if that never comes. */
export function dialLink<Out, In>(
  method: LinkMethod<Out, In>,
  target: LinkTarget,
  listener: LinkListener<In>,
): Link<Out, In> {
  const link = new Link(
    dialPipe(target.address, method.path, { peerId: target.peerId, replicas: target.replicas }),
    { sends: method.request, receives: method.response, role: "pinger", heartbeatMs: target.heartbeatMs },
    listener,
  );
  link.ping();
  return link;
}
