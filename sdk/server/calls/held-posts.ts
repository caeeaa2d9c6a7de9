import { messageOf } from "../../../lib/errors/cufflink-error.ts";
import { checkPost } from "../../../lib/events/check-post.ts";
import type { Post } from "../../../lib/gen/cufflink/v1/event.ts";
import { MiB } from "../../../lib/limits/defaults.ts";
import type { Activation } from "./activation.ts";
import { weightOf } from "./answers.ts";
import { ServiceDefect } from "./errors.ts";

const MAX_HELD_POSTS = 1000;
const MAX_HELD_BYTES = 16 * MiB;

/** The posts of a call that runs in a local database transaction. They go out after its commit. */
export class HeldPosts {
  readonly #call: Activation;
  readonly #posts: Post[] = [];
  #bytes = 0;

  constructor(call: Activation) {
    this.#call = call;
  }

  /** Checks the post now, so that a bad one fails the call before the commit. */
  add(post: Post): void {
    const checked = checkPost(post, this.#call.runtime.limits);
    const bytes = this.#bytes + weightOf(checked.buffer);
    if (this.#posts.length >= MAX_HELD_POSTS || bytes > MAX_HELD_BYTES) {
      const limits = `${MAX_HELD_POSTS} events or ${MAX_HELD_BYTES} bytes`;
      throw new ServiceDefect(`a local transaction can hold at most ${limits}`, "too-large");
    }
    this.#bytes = bytes;
    this.#posts.push(checked);
  }

  /** Never rejects: the work has committed, and the caller must hear that. */
  async send(): Promise<void> {
    const { invocation } = this.#call;
    const sent = this.#posts.map((post) =>
      this.#call.requests.send({ $case: "post", value: { post, transactionId: "" } }, "done").catch((error) => {
        const details = { service: invocation.service, event: post.name, cause: messageOf(error) };
        this.#call.log.error(details, "an event may be lost after its local commit; autotran commits both together");
      }),
    );
    await Promise.all(sent);
  }
}
