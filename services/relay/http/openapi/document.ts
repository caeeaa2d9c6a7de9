import { createHash } from "node:crypto";
import { shapeOf } from "../../../../lib/buffers/shape.ts";
import type { ServiceDefinition } from "../../../../lib/gen/cufflink/v1/definition.ts";
import { packageVersion } from "../../../../lib/part/package.ts";
import {
  CALL_HEADERS,
  fixedParameters,
  fixedPaths,
  fixedResponses,
  fixedSchemas,
  PROBLEM_TYPE,
} from "./fixed-paths.ts";
import { asText, bufferSchema, json, object, ref, type Schema, TEXT, WHOLE } from "./schemas.ts";

const DESCRIPTION =
  "The services that the caller of this document may call. No value is ever dropped, so a field of one value " +
  'comes as an array if a service gives it several, and a float may be "NaN", "Infinity" or "-Infinity".';

/** OpenAPI 3.1, with a path for each service. */
export function openApiDocument(services: readonly ServiceDefinition[]): Schema {
  const identified = identify(services);
  const paths = identified.map(([id, service]) => [pathOf(service), { post: callOperation(id, service) }]);
  return {
    openapi: "3.1.0",
    info: { title: "Cufflink", version: packageVersion, description: DESCRIPTION },
    // At the security level none, a request needs no token.
    security: [{ session: [] }, {}],
    paths: { ...Object.fromEntries(paths), ...fixedPaths },
    components: {
      schemas: Object.fromEntries([...Object.entries(fixedSchemas), ...identified.flatMap(serviceSchemas)]),
      parameters: fixedParameters,
      responses: fixedResponses,
      securitySchemes: { session: { type: "http", scheme: "bearer", description: "A session's token, or a JWT" } },
    },
  };
}

type Identified = readonly [id: string, service: ServiceDefinition];

/** Generators make identifiers and file names of these, and ignore case and punctuation as they do. */
function identify(services: readonly ServiceDefinition[]): Identified[] {
  const folded = (name: string): string => name.replace(/[^a-z\d]/gi, "").toLowerCase();
  const uses = new Map<string, number>();
  for (const { name } of services) uses.set(folded(name), (uses.get(folded(name)) ?? 0) + 1);
  return services.map((service) => {
    const { name } = service;
    if (/^[a-z]\w*$/i.test(name) && uses.get(folded(name)) === 1) return [name, service];
    return [`Service_${folded(name)}_${createHash("sha256").update(name).digest("hex").slice(0, 8)}`, service];
  });
}

function pathOf({ name }: ServiceDefinition): string {
  // Generators paste a path into their code, so the quote and its like are encoded too.
  const encode = (mark: string): string => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`;
  return `/v1/services/${encodeURIComponent(name).replace(/[!'()*]/g, encode)}`;
}

function serviceSchemas([id, service]: Identified): [string, Schema][] {
  const failed = { errno: TEXT, detail: TEXT, code: WHOLE, data: bufferSchema(shapeOf(service, "error")) };
  return [
    [`${id}_Request`, bufferSchema(shapeOf(service, "input"))],
    [`${id}_Reply`, object({ code: WHOLE, data: bufferSchema(shapeOf(service, "output")) }, "code", "data")],
    [`${id}_Failure`, { ...object(failed, ...Object.keys(failed)), description: "It has a Problem's members too" }],
  ];
}

function callOperation(id: string, service: ServiceDefinition): Schema {
  return {
    operationId: `call_${id}`,
    summary: service.name,
    description: asText(service.description),
    tags: ["services"],
    parameters: CALL_HEADERS,
    requestBody: { required: true, content: json(ref(`${id}_Request`)) },
    responses: {
      200: { description: "The service succeeded", content: json(ref(`${id}_Reply`)) },
      422: { description: "The service failed the call", content: json(ref(`${id}_Failure`), PROBLEM_TYPE) },
      default: ref("Problem", "responses"),
    },
  };
}
