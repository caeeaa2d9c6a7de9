import { failure } from "../../../lib/errors/failure.ts";
import type { ClientFrame, GatewayFrame } from "../../../lib/gen/cufflink/v1/gateway.ts";
import { type BodyOf, DONE, failed } from "../../../lib/link/requests.ts";
import type { Administration } from "../admin/administration.ts";
import { servePost } from "../calls/post.ts";
import { serveCall, serveTask, tooManyCalls, unknownRequest } from "../calls/serve.ts";
import type { Core } from "../core.ts";
import { subscribe } from "../events/subscriptions.ts";
import { transact } from "../transactions/transact.ts";
import type { Channel } from "./channel.ts";
import type { Sessions } from "./sessions.ts";

type GatewayBody = BodyOf<GatewayFrame>;

/** A client at its limit must still be able to let go of things. */
const RELEASING: ReadonlySet<string | undefined> = new Set(["end", "unsubscribe", "logoff"]);

/** Everything that a client can ask, however it came in. */
export class ClientRequests {
  readonly #core: Core;
  readonly #sessions: Sessions;
  readonly #administration: Administration;

  constructor(core: Core, sessions: Sessions, administration: Administration) {
    this.#core = core;
    this.#sessions = sessions;
    this.#administration = administration;
  }

  serve(channel: Channel, { id, body }: ClientFrame): void {
    const { scope, session } = channel;
    if (body?.$case === "cancel") return scope.cancel(id);
    if (id === 0 || scope.requests.has(id)) {
      return channel.end(failure("malformed-frame", `the frame id ${id} is 0 or in use`));
    }
    if (session.rate?.take() === false && !RELEASING.has(body?.$case)) {
      const message = `one session is limited to ${this.#core.settings.maxSessionRate} requests a second`;
      const { retryAfterMs } = session.rate;
      return channel.send({ id, body: failed(failure("rate-limited", message, { retryAfterMs })) });
    }
    // Subscriptions have a limit of their own, so that those that wait for a broker keep no call out.
    if (body?.$case === "subscribe") return subscribe(channel, id, body.value);
    const { maxCallsInFlight } = this.#core.settings;
    if (session.requestsInFlight >= maxCallsInFlight && !RELEASING.has(body?.$case)) {
      return channel.send({ id, body: tooManyCalls(maxCallsInFlight) });
    }
    // A client renews its token by itself, in use or not.
    if (body?.$case !== "renew") session.active = true;
    session.requestsInFlight += 1;
    const respond = (answer: GatewayBody): void => {
      session.requestsInFlight -= 1;
      channel.send({ id, body: answer });
    };
    if (body?.$case === "call") serveCall(scope, id, body.value, respond);
    else serveTask<GatewayBody>(scope, id, () => this.#answer(channel, id, body), respond);
  }

  async #answer(channel: Channel, id: number, body: ClientFrame["body"]): Promise<GatewayBody> {
    const { scope, caller } = channel;
    const { access, transactions, definitions, feed, settings } = this.#core;
    switch (body?.$case) {
      case "begin":
        return { $case: "begun", value: await scope.begin(body.value) };
      case "end":
        return { $case: "outcome", value: await scope.end(body.value) };
      case "transact":
        return { $case: "transacted", value: await transact(scope, id, body.value) };
      case "getOutcome":
        return { $case: "outcome", value: await transactions.outcomeOf(body.value, scope.origin) };
      case "listServices":
        return { $case: "services", value: await definitions.list(body.value, scope.origin) };
      case "unsubscribe":
        channel.subscriptions.get(body.value.subscription)?.end();
        return DONE;
      case "acknowledge":
        await feed.acknowledge({ eventId: body.value.eventId, sessionId: caller.sessionId });
        return DONE;
      case "post":
        access.requirePost(caller, body.value.post);
        return servePost(scope, body.value, settings.callTimeoutMs);
      case "admin":
        return { $case: "admin", value: { body: await this.#administration.serve(scope, body.value) } };
      case "renew":
        await this.#sessions.renew(channel.session, body.value.accessToken);
        return { $case: "welcome", value: channel.welcome("") };
      case "logoff":
        await this.#sessions.end(channel.session, "its client logged off");
        return DONE;
      default:
        return unknownRequest();
    }
  }
}
