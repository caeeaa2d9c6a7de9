import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { securityLevelName } from "../../../lib/client/security-level.ts";
import { ConnectionMode } from "../../../lib/gen/cufflink/v1/session.ts";
import type { Placement } from "../channels/placement.ts";
import { bearerToken, type Lanes } from "../lanes.ts";
import { bodyOf, parseBody } from "./request.ts";

const MAX_LOGON_BYTES = 16 * 1024;

const field = z.string().default("");
const logonBody = z.strictObject({ user: field, password: field, role: field, appPassword: field, accessToken: field });

export function addSessionRoutes(app: FastifyInstance, lanes: Lanes, placement: Placement): void {
  app.get("/v1/security", async () => ({ level: securityLevelName(await placement.securityLevel()) }));

  app.post("/v1/sessions", { bodyLimit: MAX_LOGON_BYTES }, async (request, reply) => {
    const logon = { ...parseBody(bodyOf(request), logonBody), mode: ConnectionMode.RECONNECT, idleTimeoutMs: 0 };
    const { token, session } = await lanes.logon(logon, request.source);
    reply.header("cache-control", "no-store");
    return { token, id: session?.id };
  });

  app.delete("/v1/sessions/current", async (request, reply) => {
    await lanes.logoff(bearerToken(request.headers.authorization), request.source);
    return reply.code(204).send();
  });
}
