import type { IncomingMessage } from "node:http";
import { finished } from "node:stream/promises";
import websocket from "@fastify/websocket";
import { type FastifyError, type FastifyInstance, type FastifyRequest, fastify } from "fastify";
import { CufflinkError, toFailure } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { FRAME_OVERHEAD_BYTES } from "../../../lib/limits/defaults.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { webSocketClient } from "../channels/client-socket.ts";
import type { Switchboard } from "../channels/switchboard.ts";
import type { Lanes } from "../lanes.ts";
import type { RelaySettings } from "../settings.ts";
import { addEventRoutes } from "./events.ts";
import { sendProblem } from "./problem.ts";
import { addServiceRoutes } from "./services.ts";
import { addSessionRoutes } from "./sessions.ts";
import { addTransactionRoutes } from "./transactions.ts";

/** For reading a request, not for answering it. */
const REQUEST_TIMEOUT_MS = 60_000;
const DISCARD_BODY_MS = 5000;
const MAX_PATH_PARAMETER_LENGTH = 8192;

export interface AppParts {
  readonly settings: RelaySettings;
  readonly log: Logger;
  readonly switchboard: Switchboard;
  readonly lanes: Lanes;
  /** Aborts when the relay begins to drain. Responses that never end by themselves end then. */
  readonly draining: AbortSignal;
}

export async function createApp({ settings, log, switchboard, lanes, draining }: AppParts): Promise<FastifyInstance> {
  const app = fastify({
    bodyLimit: settings.maxMessageBytes,
    requestTimeout: REQUEST_TIMEOUT_MS,
    routerOptions: { maxParamLength: MAX_PATH_PARAMETER_LENGTH },
    frameworkErrors: (error, request, reply) => sendProblem(reply, failureOf(error, request, log)),
  });

  // A body stays bytes: only the handler reads a call's data.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("application/json", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
  app.setErrorHandler(async (error: FastifyError, request, reply) => {
    await discardBody(request.raw);
    sendProblem(reply, failureOf(error, request, log));
    return reply;
  });
  app.setNotFoundHandler((_request, reply) => sendProblem(reply, failure("unknown-route", "there is no such route")));
  app.addHook("onSend", (_request, reply, payload, done) => {
    if (draining.aborted) reply.header("connection", "close");
    done(null, payload);
  });

  await app.register(async (scope) => {
    const maxPayload = settings.maxMessageBytes + FRAME_OVERHEAD_BYTES;
    await scope.register(websocket, {
      options: { maxPayload, perMessageDeflate: false, clientTracking: true },
      errorHandler() {},
    });
    scope.get("/v1/connect", { websocket: true }, (socket, request) =>
      switchboard.accept(webSocketClient(socket), request.ip),
    );
  });
  addServiceRoutes(app, lanes);
  addTransactionRoutes(app, lanes);
  addSessionRoutes(app, lanes, switchboard.placement);
  addEventRoutes(app, lanes, draining);
  await app.ready();
  return app;
}

/** A client whose connection is closed while it writes sees a broken pipe, and never reads the reason. */
async function discardBody(request: IncomingMessage): Promise<void> {
  if (request.complete) return;
  await finished(request.resume(), { signal: AbortSignal.timeout(DISCARD_BODY_MS) }).catch(() => {});
}

function failureOf(error: FastifyError, request: FastifyRequest, log: Logger): Failure {
  if (error instanceof CufflinkError) return error.failure;
  if (error.code === "FST_ERR_CTP_BODY_TOO_LARGE") {
    return failure("too-large", `the body is larger than the limit of ${request.routeOptions.bodyLimit} bytes`);
  }
  if (error.code === "FST_ERR_CTP_INVALID_MEDIA_TYPE") {
    return failure("invalid-request", "send the body with the header content-type: application/json");
  }
  const callersFault = error.statusCode !== undefined && error.statusCode < 500;
  return callersFault ? failure("invalid-request", error.message.slice(0, 200)) : toFailure(error, log);
}
