import type { Batch } from "../link/batch.ts";
import { Link, type LinkListener } from "../link/link.ts";
import type { Pipe } from "../link/pipe.ts";
import type { Method } from "./method.ts";
import { type DialOptions, dialPipe } from "./pipes.ts";

export type LinkMethod<Request, Response> = Method<{ frames: Request[] }, Batch<Response>>;

export interface LinkTarget extends DialOptions {
  readonly address: string;
  readonly heartbeatMs: number;
}

/** Opens a link to another part. Work that waits for `onOpen` is known not to have run if that never comes. */
export function dialLink<Out, In>(
  method: LinkMethod<Out, In>,
  target: LinkTarget,
  listener: LinkListener<In>,
): Link<Out, In> {
  return linkOver(dialPipe(target.address, method.path, target), method, target.heartbeatMs, listener);
}

/** The dialer's end of a link, over a pipe that was dialed some other way. */
export function linkOver<Out, In>(
  pipe: Pipe,
  method: LinkMethod<Out, In>,
  heartbeatMs: number,
  listener: LinkListener<In>,
): Link<Out, In> {
  const link = new Link(
    pipe,
    { sends: method.request, receives: method.response, role: "pinger", heartbeatMs },
    listener,
  );
  link.ping();
  return link;
}
