import type { ServerHttp2Stream } from "node:http2";
import { status as grpcStatus } from "@grpc/grpc-js";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { type AccessLog, stopwatch } from "../../lib/log/access-log.ts";
import { logFieldsOf, type TraceContext } from "../../lib/telemetry/trace-context.ts";
import { traceOfRequest } from "./tracing.ts";

const SWITCHED_PROTOCOLS = 101;
const SERVICE_FAILED = 422;
const CLIENT_LEFT = 499;

/**
 * A line for each request, when it ends. It has the route's pattern and never the URL, into which a client may have
 * put anything. Add it before the guards, so that it has their refusals.
 */
export function logHttp(app: FastifyInstance, accessLog: AccessLog): void {
  app.addHook("onRequest", (request, { raw }, done) => {
    const elapsedMs = stopwatch();
    raw.once("close", () => {
      const status = raw.headersSent ? raw.statusCode : request.ws ? SWITCHED_PROTOCOLS : CLIENT_LEFT;
      const { source, method, routeOptions } = request;
      const service = serviceOf(request, status);
      const entry = { source, protocol: "http", method, route: routeOptions.url, service, status, ms: elapsedMs() };
      accessLog({ ...entry, ...logFieldsOf(traceOfRequest(request)) });
    });
    done();
  });
}

/** Only once a service has answered is the name known to be one. */
function serviceOf({ params }: FastifyRequest, status: number): string | undefined {
  return status === 200 || status === SERVICE_FAILED ? (params as { name?: string }).name : undefined;
}

export function logGrpc(
  accessLog: AccessLog,
  route: string,
  source: string,
  stream: ServerHttp2Stream,
  trace: TraceContext | undefined,
): void {
  const elapsedMs = stopwatch();
  stream.once("close", () => {
    const code = (stream.sentTrailers ?? stream.sentHeaders)?.["grpc-status"] ?? grpcStatus.CANCELLED;
    accessLog({
      source,
      protocol: "grpc",
      route,
      status: grpcStatus[Number(code)],
      ms: elapsedMs(),
      ...logFieldsOf(trace),
    });
  });
}
