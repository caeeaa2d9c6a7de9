import type { ServerResponse } from "node:http";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Wanted } from "../../../lib/client/remote-subscription.ts";
import { fault } from "../../../lib/errors/cufflink-error.ts";
import { errnoName } from "../../../lib/errors/failure.ts";
import { eventToJsonText } from "../../../lib/events/json.ts";
import type { Delivery } from "../../../lib/gen/cufflink/v1/event.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { type EventOutlet, streamEvents } from "../event-stream.ts";
import { bearerToken, type Lanes } from "../lanes.ts";
import { laneOf } from "./request.ts";

/** How soon a browser's EventSource comes back. */
const RETRY_MS = 1000;
/** A client that does not read cannot be told that the stream has ended. */
const END_GRACE_MS = 2000;
const PARAMETERS = ["expr", "filter", "after"];

const HEADERS = {
  "content-type": "text/event-stream",
  "cache-control": "no-store, no-transform",
  // Or nginx holds events back until its buffer is full.
  "x-accel-buffering": "no",
  connection: "close",
};

export function addEventRoutes(app: FastifyInstance, lanes: Lanes, draining: AbortSignal): void {
  const serve = (notifications: boolean) => async (request: FastifyRequest, reply: FastifyReply) => {
    const token = bearerToken(request.headers.authorization);
    const wanted = wantedBy(request, notifications);
    const cause = await streamEvents(
      (pace) => lanes.dedicated(token, request.source, pace),
      wanted,
      outletOf(reply),
      draining,
    );
    end(reply.raw, cause);
  };
  app.get("/v1/events", { exposeHeadRoute: false }, serve(false));
  app.get("/v1/notifications", { exposeHeadRoute: false }, serve(true));

  app.post<{ Params: { id: string } }>("/v1/notifications/:id/acknowledgement", async (request, reply) => {
    await laneOf(lanes, request).request({ $case: "acknowledge", value: { eventId: request.params.id } }, "done");
    return reply.code(204).send();
  });
}

function wantedBy({ query, headers }: FastifyRequest, notifications: boolean): Wanted {
  const [expression = "", filter = "", after = ""] = PARAMETERS.map((name) => {
    const value = (query as Record<string, string | string[] | undefined>)[name];
    if (Array.isArray(value)) throw fault("invalid-request", `the parameter ${name} is given more than once`);
    return value;
  });
  // An EventSource comes back to the same URL, so its header must win.
  return { expression, filter, after: String(headers["last-event-id"] || after), json: true, notifications };
}

function outletOf(reply: FastifyReply): EventOutlet {
  const response = reply.raw;
  return {
    response,
    start(cursor) {
      reply.headers(HEADERS).hijack();
      response.writeHead(200, reply.getHeaders() as Record<string, string>);
      response.write(`retry: ${RETRY_MS}\nid: ${cursor}\n\n`);
    },
    deliver: (delivery) => void response.write(blockOf(delivery)),
    heartbeat: () => void response.write(":\n\n"),
  };
}

/** An event's name goes only in the JSON, so nothing in it can act as a field of the stream. */
function blockOf({ body, acknowledge }: Delivery): string {
  switch (body?.$case) {
    case "event":
      return `${acknowledge ? "event: acknowledge\n" : ""}id: ${body.value.id}\ndata: ${eventToJsonText(body.value)}\n\n`;
    case "gap":
      return `event: gap\nid: ${body.value.cursor}\ndata: ${JSON.stringify(body.value)}\n\n`;
    case "cursor":
      // With no data it moves the client's Last-Event-ID, and is no event.
      return `id: ${body.value}\n\n`;
    default:
      return "";
  }
}

function end(response: ServerResponse, { errno, reason, message, retryable }: Failure): void {
  const problem = JSON.stringify({ errno: errnoName(errno), reason, detail: message, retryable });
  response.end(`event: end\ndata: ${problem}\n\n`);
  setTimeout(() => response.destroy(), END_GRACE_MS).unref();
}
