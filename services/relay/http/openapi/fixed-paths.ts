import { FLAG, json, listOf, object, ref, type Schema, TEXT, WHOLE } from "./schemas.ts";

const ANY_DATA: Schema = { type: "object", additionalProperties: true };
const OUTCOME: Schema = { ...TEXT, description: "committed, aborted, unknown or heuristic" };
const SUMMARY = { id: TEXT, outcome: OUTCOME, completing: FLAG };

export const PROBLEM_TYPE = "application/problem+json";

export const fixedSchemas: Record<string, Schema> = {
  Problem: object(
    {
      type: TEXT,
      title: TEXT,
      status: WHOLE,
      detail: TEXT,
      errno: { ...TEXT, description: "Such as TPENOENT" },
      reason: { ...TEXT, description: "Finer than errno, such as unknown-service" },
      mayHaveRun: { ...FLAG, description: "False only when the service certainly did not start" },
      retryable: { ...FLAG, description: "The same request may succeed later, and sending it again is safe" },
      ...SUMMARY,
      call: { ...WHOLE, description: "The index of the call that ended the transaction" },
      code: { ...WHOLE, description: "The code of a service that failed the call" },
      data: ANY_DATA,
    },
    ...["type", "title", "status", "detail", "errno", "reason", "mayHaveRun", "retryable"],
  ),
  Calls: object({ calls: { ...listOf(object({ service: TEXT, data: ANY_DATA }, "service")), minItems: 1 } }, "calls"),
  Transacted: object(
    { ...SUMMARY, replies: listOf(object({ code: WHOLE, data: ANY_DATA }, "code", "data")) },
    ...["id", "outcome", "replies"],
  ),
  Outcome: object(SUMMARY, "id", "outcome"),
  Logon: object({ user: TEXT, password: TEXT, role: TEXT, appPassword: TEXT, accessToken: TEXT }),
  Session: object({ token: TEXT, id: TEXT }, "token", "id"),
};

function parameter(place: string, name: string, description: string, schema = TEXT, required = false): Schema {
  return { name, in: place, description, required, schema };
}

export const fixedParameters: Record<string, Schema> = {
  Timeout: parameter("header", "Cufflink-Timeout-Ms", "The timeout of the call, or of the whole transaction", WHOLE),
  Priority: parameter("header", "Cufflink-Priority", "Highest first", { ...WHOLE, minimum: 1, maximum: 100 }),
};

export const CALL_HEADERS = Object.keys(fixedParameters).map((name) => ref(name, "parameters"));

export const fixedResponses = {
  Problem: { description: "An RFC 9457 problem document", content: json(ref("Problem"), PROBLEM_TYPE) },
};

function operation(operationId: string, summary: string, content: Schema | undefined, more: Schema = {}): Schema {
  const success = { [content === undefined ? 204 : 200]: { description: "Success", content } };
  const responses = { ...success, default: ref("Problem", "responses") };
  return { operationId, summary, tags: ["gateway"], ...more, responses };
}

const body = (name: string): Schema => ({ required: true, content: json(ref(name)) });
const EVENTS = json(TEXT, "text/event-stream");
const RESUME = [
  parameter("query", "after", "The id of the last event that was seen"),
  parameter("header", "Last-Event-ID", "The same, and it wins"),
];

/** The routes that do not depend on the definitions. */
export const fixedPaths: Record<string, Schema> = {
  "/v1/transactions": {
    post: operation("transact", "Run calls in order, all or nothing", json(ref("Transacted")), {
      parameters: [...CALL_HEADERS, parameter("header", "Idempotency-Key", "Makes a retry safe")],
      requestBody: body("Calls"),
    }),
  },
  "/v1/transactions/{id}": {
    get: operation("getOutcome", "The outcome of one of the caller's transactions", json(ref("Outcome")), {
      parameters: [parameter("path", "id", "The transaction", TEXT, true)],
    }),
  },
  "/v1/security": {
    get: operation("getSecurity", "The security level", json(object({ level: TEXT }, "level")), { security: [] }),
  },
  "/v1/sessions": {
    post: operation("logon", "Log on", json(ref("Session")), { requestBody: body("Logon"), security: [] }),
  },
  "/v1/sessions/current": { delete: operation("logoff", "Log off", undefined) },
  "/v1/services": {
    get: operation("listServices", "The definitions", json(object({ services: listOf(ANY_DATA) }, "services"))),
  },
  "/v1/events": {
    get: operation("subscribe", "Hear events", EVENTS, {
      parameters: [
        parameter("query", "expr", "A regular expression for the whole name", TEXT, true),
        parameter("query", "filter", "A condition on the data"),
        ...RESUME,
      ],
    }),
  },
  "/v1/notifications": {
    get: operation("hearNotifications", "Hear the session's notifications", EVENTS, { parameters: RESUME }),
  },
  "/v1/notifications/{id}/acknowledgement": {
    post: operation("acknowledge", "Acknowledge a notification", undefined, {
      parameters: [parameter("path", "id", "The notification", TEXT, true)],
    }),
  },
};
