import type { IncomingMessage } from "node:http";
import { finished } from "node:stream/promises";
import websocket from "@fastify/websocket";
import { type FastifyError, type FastifyInstance, type FastifyRequest, fastify } from "fastify";
import { CufflinkError, toFailure } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import { FRAME_OVERHEAD_BYTES } from "../../../lib/limits/defaults.ts";
import type { AccessLog } from "../../../lib/log/access-log.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import type { Metrics } from "../../../lib/telemetry/metrics.ts";
import { logOf } from "../../../lib/telemetry/tracing.ts";
import { logHttp } from "../access-log.ts";
import { webSocketClient } from "../channels/client-socket.ts";
import type { Switchboard } from "../channels/switchboard.ts";
import type { SitePolicy } from "../guards/browsers.ts";
import type { Guard } from "../guards/guard.ts";
import { guardHttp } from "../guards/http.ts";
import type { Lanes } from "../lanes.ts";
import type { RelaySettings } from "../settings.ts";
import { traceOfRequest } from "../tracing.ts";
import { addEventRoutes } from "./events.ts";
import { addPages } from "./pages.ts";
import { sendProblem } from "./problem.ts";
import { countResponses } from "./response-counts.ts";
import { addServiceRoutes } from "./services.ts";
import { addSessionRoutes } from "./sessions.ts";
import { addTransactionRoutes } from "./transactions.ts";

const HEADERS_TIMEOUT_MS = 10_000;
const TIMEOUT_CHECK_MS = 1000;
const DISCARD_BODY_MS = 5000;
const MAX_PATH_PARAMETER_LENGTH = 8192;

export interface AppParts {
  readonly settings: RelaySettings;
  readonly log: Logger;
  readonly accessLog: AccessLog | undefined;
  readonly switchboard: Switchboard;
  readonly lanes: Lanes;
  readonly guard: Guard;
  readonly metrics: Metrics;
  readonly sitePolicy: SitePolicy;
  /** Aborts when the relay begins to drain. Responses that never end by themselves end then. */
  readonly draining: AbortSignal;
}

export async function createApp(parts: AppParts): Promise<FastifyInstance> {
  const { settings, log, switchboard, lanes, guard, sitePolicy, draining } = parts;
  const app = fastify({
    bodyLimit: settings.maxMessageBytes,
    requestTimeout: settings.requestTimeoutMs,
    http: {
      headersTimeout: Math.min(HEADERS_TIMEOUT_MS, settings.requestTimeoutMs),
      connectionsCheckingInterval: TIMEOUT_CHECK_MS,
    },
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

  countResponses(app, parts.metrics);

  // For the whole app, because it is what closes an upgrade that a guard refuses or that no route takes.
  // ws finds the package bufferutil by itself. Without it, unmasking is 40% of the work for a large request.
  const maxPayload = settings.maxMessageBytes + FRAME_OVERHEAD_BYTES;
  await app.register(websocket, { options: { maxPayload, perMessageDeflate: false }, errorHandler() {} });
  if (parts.accessLog !== undefined) logHttp(app, parts.accessLog);
  if (settings.publicTlsDir !== undefined && settings.hstsMaxAgeS > 0) addHsts(app, settings.hstsMaxAgeS);
  await guardHttp(app, guard, sitePolicy, lanes);

  app.get("/v1/connect", { websocket: true }, (socket, { raw, source }) =>
    switchboard.accept(webSocketClient(socket, raw.socket, guard.meter(source)), source),
  );
  addServiceRoutes(app, lanes);
  addTransactionRoutes(app, lanes);
  addSessionRoutes(app, lanes, switchboard.placement);
  addEventRoutes(app, lanes, draining);
  await addPages(app, { editor: settings.administration === "open", appFolder: settings.appFolder });
  await app.ready();
  return app;
}

function addHsts(app: FastifyInstance, maxAgeS: number): void {
  app.addHook("onRequest", (_request, reply, done) => {
    reply.header("strict-transport-security", `max-age=${maxAgeS}`);
    done();
  });
}

/** A client whose connection is closed while it writes sees a broken pipe, and never reads the reason. */
async function discardBody(request: IncomingMessage): Promise<void> {
  if (request.complete || request.headers.upgrade !== undefined) return;
  await finished(request.unpipe().resume(), { signal: AbortSignal.timeout(DISCARD_BODY_MS) }).catch(() => {});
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
  if (callersFault) return failure("invalid-request", error.message.slice(0, 200));
  return toFailure(error, logOf(log, traceOfRequest(request)));
}
