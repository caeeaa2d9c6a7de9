import type { Connection } from "../../lib/client/connection.ts";
import type { ResumingSession } from "../../lib/client/resuming-session.ts";
import { MAX_TIMER_MS } from "../../lib/time/clock.ts";

const MIN_PAUSE_MS = 200;

export type TokenSource = () => string | Promise<string>;

/**
 * Presents a fresh token each time half of what is left of the last one has passed. So a token that is no newer, a
 * source that throws and a gateway that is out of reach are all tried again, until the gateway ends the session.
 */
export function keepRenewing(core: ResumingSession, source: TokenSource, expiresInMs: number): void {
  let expiresAt = Date.now() + expiresInMs;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let connections = core.connection ? [core.connection] : [];
  const schedule = (): void => {
    const leftMs = expiresAt - Date.now();
    if (core.state === "closed" || leftMs <= 0) return;
    timer = setTimeout(
      () =>
        renew()
          .catch(() => {})
          .finally(schedule),
      Math.min(Math.max(leftMs / 2, MIN_PAUSE_MS), MAX_TIMER_MS),
    );
    (timer as { unref?: () => void }).unref?.();
  };
  const renew = async (): Promise<void> => {
    const body = { $case: "renew", value: { accessToken: await source() } } as const;
    const present = (via?: Connection) => core.request(body, "welcome", { via });
    const first = core.connection;
    const welcome = await present();
    expiresAt = Date.now() + welcome.expiresInMs;
    // Each handler goes by the last token that it saw, and one that drains may still have work of this session.
    for (const via of connections) if (via !== first && !via.closed) present(via).catch(() => {});
  };
  core.observe({
    onConnected(connection) {
      connections = [...connections.filter(({ closed }) => !closed), connection];
    },
    onState: (state) => state === "closed" && clearTimeout(timer),
  });
  schedule();
}
