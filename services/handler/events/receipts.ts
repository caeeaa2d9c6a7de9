import { CufflinkError, fault } from "../../../lib/errors/cufflink-error.ts";
import type { Post } from "../../../lib/gen/cufflink/v1/event.ts";
import { systemClock, within } from "../../../lib/time/clock.ts";
import type { Core } from "../core.ts";

/** Sends a notification, and resolves when its client has acknowledged it, on whichever handler that is. */
export async function notifyAndWait({ feed, publisher, settings }: Core, post: Post, limitMs: number): Promise<void> {
  const timeoutMs = Math.min(limitMs, settings.acknowledgeTimeoutMs);
  let progress: "watching" | "storing" | "stored" = "watching";
  let unfollow = (): void => {};
  const receipt = new Promise<void>((resolve, reject) => {
    unfollow = feed.follow({ $case: "receipt", value: post.id }, "", {
      // Only now, or a quick client's receipt could come before anyone looks for it.
      onStart() {
        progress = "storing";
        publisher.publish(post, { timeoutMs }).then(() => {
          progress = "stored";
        }, reject);
      },
      onDelivery: ({ body }) => body.$case === "event" && resolve(),
      onFailure: (cause) => reject(new CufflinkError(cause)),
      backlog: () => undefined,
    });
  });
  await within(systemClock, timeoutMs, receipt, () => {
    const options = { mayHaveRun: progress !== "watching" };
    if (progress !== "stored") throw fault("unavailable", `no broker stored it within ${timeoutMs} ms`, options);
    throw fault("unacknowledged", `the client did not acknowledge within ${timeoutMs} ms; it may yet hear it`, options);
  }).finally(unfollow);
}
