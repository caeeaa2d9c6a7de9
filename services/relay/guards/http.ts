import { Transform } from "node:stream";
import cors from "@fastify/cors";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { CufflinkError, fault } from "../../../lib/errors/cufflink-error.ts";
import { laneOf } from "../http/request.ts";
import type { Lanes } from "../lanes.ts";
import { allowsOrigin, refusalOfSite, SECURITY_HEADERS, type SitePolicy } from "./browsers.ts";
import type { Guard } from "./guard.ts";
import { type Meter, STRANGER_BYTES } from "./meter.ts";

const PREFLIGHT_CACHE_S = 600;

/** What every HTTP request passes before its body is read. */
export async function guardHttp(app: FastifyInstance, guard: Guard, policy: SitePolicy, lanes: Lanes): Promise<void> {
  if (policy.allowedOrigins !== undefined) {
    // First, so that a page can read a refusal too.
    await app.register(cors, {
      origin: (origin, done) => done(null, origin !== undefined && allowsOrigin(policy, origin)),
      methods: ["GET", "POST", "DELETE"],
      exposedHeaders: ["retry-after", "idempotent-replayed"],
      maxAge: PREFLIGHT_CACHE_S,
      strictPreflight: false,
    });
  }

  app.decorateRequest("source", "");
  app.addHook("onRequest", (request, reply, done) => {
    const { headers, socket } = request.raw;
    const peer = socket.remoteAddress ?? "";
    request.source = guard.sources.of(peer, headers["x-forwarded-for"] as string | undefined);
    reply.headers(SECURITY_HEADERS);
    const refusal =
      refusalOfSite(policy, headers) ??
      guard.admitRequest(request.source, guard.sources.isProxy(peer) ? reply.raw : undefined);
    done(refusal && new CufflinkError(refusal));
  });

  app.addHook("preParsing", (request, reply, body, done) => {
    if ((request.headers["content-encoding"] ?? "identity") !== "identity") {
      return done(fault("invalid-request", "send the body without a content-encoding"));
    }
    if (!mayBeLarge(request)) return done(null, body);
    const meter = guard.meter(request.source);
    reply.raw.once("close", () => meter.clear());
    laneOf(lanes, request).opened.then(() => {
      meter.known = true;
      done(null, body.pipe(metered(meter)));
    }, done);
  });
}

/** One that says that it is over the route's limit is refused unread. */
function mayBeLarge(request: FastifyRequest): boolean {
  const { "content-length": length, "transfer-encoding": chunked } = request.headers;
  if (chunked === undefined && Number(length ?? 0) <= STRANGER_BYTES) return false;
  const { bodyLimit } = request.routeOptions;
  return !request.is404 && request.method === "POST" && bodyLimit > STRANGER_BYTES && !(Number(length) > bodyLimit);
}

function metered(meter: Meter): Transform {
  return new Transform({
    transform(chunk: Buffer, _encoding, passOn) {
      const refusal = meter.add(chunk.length);
      passOn(refusal && new CufflinkError(refusal), chunk);
    },
  }).on("error", () => {});
}
