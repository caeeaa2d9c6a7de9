// The relay has a span only for requests that it reads. Batches of WebSocket and Connect clients pass unread.
import type { Metadata } from "@grpc/grpc-js";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { CallContext } from "../../lib/grpc/server.ts";
import { type TraceContext, traceFrom, usableTrace } from "../../lib/telemetry/trace-context.ts";
import { endAfter, enterSpan, onwardTrace } from "../../lib/telemetry/tracing.ts";

const recorded = new WeakMap<FastifyRequest, TraceContext>();

/** That of the request's span once it has one, and else the caller's. */
export function traceOfRequest(request: FastifyRequest): TraceContext | undefined {
  return recorded.get(request) ?? traceFrom(request.headers.traceparent, request.headers.tracestate);
}

/** Covers the request until its response has gone. Returns the context for its frames. */
export function traceHttp(request: FastifyRequest, { raw: response }: FastifyReply): TraceContext | undefined {
  const parent = traceFrom(request.headers.traceparent, request.headers.tracestate);
  const span = enterSpan("request", "server", parent);
  if (span !== undefined) {
    recorded.set(request, span.trace);
    // The route and not the path, which holds the caller's text.
    const route = request.routeOptions.url;
    span.rename(`${request.method} ${route}`).set({ "http.request.method": request.method, "http.route": route });
    response.once("close", () => {
      if (!response.writableEnded) return span.end("cancelled");
      const status = response.statusCode;
      span.set({ "http.response.status_code": status }).end(status >= 500 ? String(status) : undefined);
    });
  }
  return onwardTrace(span, parent);
}

export function traceInMetadata(metadata: Metadata): TraceContext | undefined {
  return traceFrom(metadata.get("traceparent")[0], metadata.get("tracestate")[0]);
}

/** Covers a unary RPC. A context in its message comes before one in its metadata. */
export function traceRpc<Result>(
  method: string,
  { metadata }: CallContext,
  inMessage: TraceContext | undefined,
  work: (trace: TraceContext | undefined) => Promise<Result>,
): Promise<Result> {
  const parent = usableTrace(inMessage) ?? traceInMetadata(metadata);
  const span = enterSpan(method, "server", parent)?.set({ "rpc.system.name": "grpc", "rpc.method": method });
  return endAfter(span, work(onwardTrace(span, parent)));
}
