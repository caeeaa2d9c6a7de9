import type { FastifyInstance, FastifyRequest } from "fastify";
import { listServices } from "../../../lib/client/list-services.ts";
import { serviceToJson } from "../../../lib/definitions/json-writer.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { ServiceDefinition } from "../../../lib/gen/cufflink/v1/definition.ts";
import type { Lanes } from "../lanes.ts";
import { traceHttp } from "../tracing.ts";
import { openApiDocument } from "./openapi/document.ts";
import { dataOf, sendProblem, serviceFailed, withRawMember } from "./problem.ts";
import { bodyOf, jsonCall, laneOf, timeoutHeader } from "./request.ts";

const CALLER_GONE = failure("cancelled", "the caller closed the connection");

export function addServiceRoutes(app: FastifyInstance, lanes: Lanes): void {
  app.post<{ Params: { name: string } }>("/v1/services/:name", (request, reply) => {
    const { name } = request.params;
    const call = jsonCall(request, name, bodyOf(request));
    call.trace = traceHttp(request, reply);
    const options = { timeoutMs: timeoutHeader(request, 1) };
    const exchange = laneOf(lanes, request).send({ $case: "call", value: call }, options, (answer) => {
      if (answer?.$case !== "reply") {
        sendProblem(reply, answer?.$case === "failure" ? answer.value : failure("malformed-frame", "no reply came"));
      } else if (answer.value.failed) {
        sendProblem(reply, serviceFailed(name), {}, answer.value);
      } else {
        reply.type("application/json").send(withRawMember({ code: answer.value.code }, "data", [dataOf(answer.value)]));
      }
    });
    reply.raw.on("close", () => exchange.giveUp(CALLER_GONE));
  });

  const callable = async (request: FastifyRequest): Promise<ServiceDefinition[]> =>
    (await listServices(laneOf(lanes, request), "")).filter(({ exported }) => exported);
  app.get("/v1/services", async (request) => ({ services: (await callable(request)).map(serviceToJson) }));
  app.get("/v1/openapi.json", async (request) => openApiDocument(await callable(request)));
}
