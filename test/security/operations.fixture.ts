// Everything that a client can ask, by every way in, and what each takes.
import { newTransactionId } from "../../lib/transaction/id.ts";

/**
 * - `nothing`: not even a session. `credentials`: it is a logon. `entry`: whatever the level asks of any caller.
 * - `open relay`: nothing, but a relay that closes administration does not have it.
 * - `session`: a session, even at the level none. `renewable`: one that logged on with a JWT.
 * - `rule`: a name with a rule for tellers. `no rule`: a name without one. `post rule`: likewise, to post.
 * - `admin`: the role. `admin's eyes`: the role, and to others it does not exist.
 */
export type Need =
  | "nothing"
  | "open relay"
  | "credentials"
  | "entry"
  | "session"
  | "renewable"
  | "rule"
  | "no rule"
  | "post rule"
  | "admin"
  | "admin's eyes";

export interface Operation {
  /** A route, an RPC, or a case of ClientFrame or of AdminRequest. */
  readonly name: string;
  readonly needs: Need;
  /** The message, or for a route its body. */
  readonly request?: object;
  /** For a route, its path with the parameters filled in. */
  readonly path?: string;
  /** The error of a caller who is let through. Without one that caller succeeds. */
  readonly past?: string;
  /** What a caller without the admin role is told, if not what `needs` implies. */
  readonly others?: string;
  readonly endsSession?: true;
}

const json = Buffer.from("{}");
const EVENT_ID = "1-1";
const FOREIGN_ID = newTransactionId("user:another", Date.now());
const OUTCOME = { needs: "admin", others: "unknown-transaction" } as const;

const CALLS = [
  { service: "PAY", needs: "rule" },
  { service: "FREE", needs: "no rule" },
  { service: "HIDDEN", needs: "admin's eyes" },
] as const;

const SUBSCRIPTIONS = [
  { expression: ".*", needs: "entry" },
  { expression: "BANK\\.PAID", needs: "rule" },
  { expression: "FREE\\.NEWS", needs: "no rule" },
  { expression: "\\.SESSION\\..*", needs: "admin" },
] as const;

/** Frames and RPCs that have the same name and the same message. */
const SHARED: Operation[] = [
  ...CALLS.map(({ service, needs }) => ({ name: "call", needs, request: { service, json } })),
  ...CALLS.map(({ service, needs }) => ({ name: "transact", needs, request: { calls: [{ service, json }] } })),
  ...SUBSCRIPTIONS.map(({ expression, needs }, index) => ({
    name: "subscribe",
    needs,
    request: { subscription: index + 1, expression },
  })),
  { name: "subscribe", needs: "session", request: { subscription: 9, notifications: true } },
  { name: "getOutcome", ...OUTCOME, request: { transactionId: FOREIGN_ID } },
  { name: "listServices", needs: "entry" },
  { name: "acknowledge", needs: "entry", request: { eventId: EVENT_ID }, past: "bad-cursor" },
  { name: "logoff", needs: "session", endsSession: true },
];

export const RPCS: Operation[] = [
  ...SHARED,
  { name: "getSecurity", needs: "nothing" },
  { name: "logon", needs: "credentials" },
];

export const FRAMES: Operation[] = [
  ...SHARED,
  { name: "hello", needs: "credentials" },
  { name: "cancel", needs: "entry" },
  { name: "begin", needs: "entry" },
  { name: "end", needs: "entry", request: { transactionId: FOREIGN_ID, commit: true }, past: "unknown-transaction" },
  { name: "unsubscribe", needs: "entry", request: { subscription: 99 } },
  { name: "post", needs: "post rule", request: { post: { name: "BANK.PAID" } } },
  { name: "post", needs: "admin", request: { post: { name: "FREE.NEWS" } } },
  { name: "post", needs: "admin", request: { post: { name: "BANK.PAID", audience: { role: "teller" } } } },
  { name: "renew", needs: "renewable" },
  { name: "admin", needs: "admin", past: "unsupported" },
];

export const ADMIN_REQUESTS: Operation[] = [
  { name: "status" },
  { name: "listSessions" },
  { name: "endSession", request: { sessionId: "0".repeat(20) }, past: "session-ended" },
  { name: "load", request: { request: { packages: ["EMPTY"] } } },
  { name: "export" },
  { name: "outline" },
  { name: "readServices" },
  { name: "edit" },
  { name: "history" },
  { name: "statistics" },
  { name: "listTransactions" },
  { name: "forgetTransaction", request: { transactionId: FOREIGN_ID }, past: "invalid-request" },
  { name: "trigger", request: { list: {} } },
  { name: "readAccess" },
  { name: "changeAccess", request: { put: { roles: ["teller"] } } },
  { name: "readAudit" },
].map((operation) => ({ ...operation, needs: "admin" }));

export const ROUTES: Operation[] = [
  ...CALLS.map(({ service, needs }) => ({
    name: "POST /v1/services/:name",
    path: `/v1/services/${service}`,
    needs,
    request: {},
  })),
  ...CALLS.map(({ service, needs }) => ({ name: "POST /v1/transactions", needs, request: { calls: [{ service }] } })),
  ...SUBSCRIPTIONS.map(({ expression, needs }) => ({
    name: "GET /v1/events",
    path: `/v1/events?expr=${encodeURIComponent(expression)}`,
    needs,
  })),
  { name: "GET /v1/transactions/:id", path: `/v1/transactions/${FOREIGN_ID}`, ...OUTCOME },
  { name: "GET /v1/services", needs: "entry" },
  { name: "GET /v1/openapi.json", needs: "entry" },
  { name: "GET /v1/notifications", needs: "session" },
  {
    name: "POST /v1/notifications/:id/acknowledgement",
    path: `/v1/notifications/${EVENT_ID}/acknowledgement`,
    needs: "entry",
    past: "bad-cursor",
  },
  { name: "GET /editor", needs: "open relay" },
  { name: "GET /editor/*", path: "/editor/", needs: "open relay" },
  { name: "GET /app/*", path: "/app/", needs: "nothing" },
  { name: "GET /v1/security", needs: "nothing" },
  { name: "POST /v1/sessions", needs: "credentials" },
  { name: "DELETE /v1/sessions/current", needs: "session", endsSession: true },
];

/** They are ways in themselves, and carry the frames. */
export const CARRIERS = { route: "GET /v1/connect", rpc: "connect" };
