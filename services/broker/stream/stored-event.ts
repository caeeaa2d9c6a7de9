import { type Cursor, formatCursor } from "../../../lib/events/cursor.ts";
import { Fields } from "../../../lib/filter/fields.ts";
import { type Event, Post } from "../../../lib/gen/cufflink/v1/event.ts";

/** One message of the stream. */
export class StoredEvent {
  readonly cursor: Cursor;
  readonly bytes: number;
  /** Undefined for a message that no broker wrote. It keeps its place in the stream, and nobody hears it. */
  readonly post: Post | undefined;
  #fields: Fields | undefined;

  constructor(cursor: Cursor, data: Uint8Array) {
    this.cursor = cursor;
    this.bytes = data.length;
    this.post = decodePost(data);
  }

  get fields(): Fields {
    this.#fields ??= new Fields(this.post?.buffer);
    return this.#fields;
  }

  toEvent(): Event {
    const { name, buffer, trace } = this.post as Post;
    return {
      id: formatCursor(this.cursor),
      name,
      payload: buffer && { $case: "buffer", value: buffer },
      postedAtMs: Math.floor(this.cursor.storedAtUs / 1000),
      trace,
    };
  }
}

function decodePost(data: Uint8Array): Post | undefined {
  try {
    // A copy, or a carray would keep alive the whole chunk that was read from the socket.
    const post = Post.decode(new Uint8Array(data));
    return post.id === "" ? undefined : post;
  } catch {
    return undefined;
  }
}
