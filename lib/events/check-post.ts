import { randomUUID } from "node:crypto";
import { checkLooseBuffer } from "../buffers/loose.ts";
import { fault } from "../errors/cufflink-error.ts";
import { BufferType, TypedBuffer } from "../gen/cufflink/v1/buffer.ts";
import type { Audience, Post } from "../gen/cufflink/v1/event.ts";
import type { Limits } from "../limits/defaults.ts";
import { encode } from "../link/batch.ts";
import { usableTrace } from "../telemetry/trace-context.ts";
import { withEventType } from "./buffer-type.ts";
import { isSystemEvent } from "./names.ts";

/** With this, all that surrounds a post's buffer stays within FRAME_OVERHEAD_BYTES. */
const MAX_SELECTOR_LENGTH = 1024;

const EMPTY_BUFFER: TypedBuffer = { type: BufferType.FML32, view: "", fields: [] };

export interface PostOptions {
  /** The post is Cufflink's own, so its name may begin with a dot. */
  readonly system?: boolean;
}

/** The post as it will be stored, under a new id. Runs when an event is posted, so a bad one fails before commit. */
export function checkPost(post: Post | undefined, limits: Limits, options: PostOptions = {}): Post {
  if (post === undefined) throw fault("bad-event", "the request has no event");
  const { name, audience } = post;
  if (name === "" && audience === undefined) throw fault("bad-event", "an event needs a name");
  if (name.length > limits.maxNameLength && [...name].length > limits.maxNameLength) {
    throw fault("bad-event", `the name of an event has at most ${limits.maxNameLength} characters`);
  }
  if (isSystemEvent(name) && options.system !== true) {
    throw fault("bad-event", `${JSON.stringify(name)} begins with a dot, and such names are the system's`);
  }
  if (audience !== undefined) checkAudience(audience);

  const buffer = checkLooseBuffer(withEventType(post.buffer ?? EMPTY_BUFFER), limits);
  const bytes = encode(TypedBuffer, buffer).length;
  if (bytes > limits.maxEventBytes) {
    const size = `${bytes} bytes, and the limit for an event is ${limits.maxEventBytes}`;
    throw fault("too-large", `the event ${JSON.stringify(name)} has ${size}`);
  }
  return { id: randomUUID(), name, buffer, audience, trace: usableTrace(post.trace) };
}

function checkAudience({ sessionId, user, role, acknowledge }: Audience): void {
  if (acknowledge && sessionId === "") {
    throw fault("bad-event", "only a notification to one client can be acknowledged");
  }
  if (Math.max(sessionId.length, user.length, role.length) > MAX_SELECTOR_LENGTH) {
    throw fault("bad-event", `a client id, user or role has at most ${MAX_SELECTOR_LENGTH} characters`);
  }
}
