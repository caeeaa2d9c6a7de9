import type { Component } from "../../lib/gen/cufflink/v1/listener.ts";
import { UnaryClient } from "../../lib/grpc/unary-client.ts";

const OPTIONS = { timeoutMs: 3000 };

/** Asks every handler that serves, this one too. One that does not answer gives undefined. */
export function askEachHandler<Answer>(
  components: readonly Component[],
  ask: (client: UnaryClient, options: typeof OPTIONS) => Promise<Answer>,
): Promise<(Answer | undefined)[]> {
  const handlers = components.filter(({ name, state }) => name === "handler" && state !== "starting");
  return Promise.all(
    handlers.map(({ address }) => {
      const client = new UnaryClient("handler", [address]);
      return ask(client, OPTIONS)
        .catch(() => undefined)
        .finally(() => client.close());
    }),
  );
}
