import { CufflinkError, fault, messageOf } from "../../../lib/errors/cufflink-error.ts";
import type { AuditEntry } from "../../../lib/gen/cufflink/v1/access.ts";
import type { AdminRequest } from "../../../lib/gen/cufflink/v1/admin.ts";
import type { Caller } from "../../../lib/gen/cufflink/v1/call.ts";
import type { BodyOf } from "../../../lib/link/requests.ts";
import type { ListenerUpstream } from "../../../lib/part/membership.ts";

const REQUEST = { timeoutMs: 15_000, connectMs: 5000 };
const MAX_TEXT_LENGTH = 256;
const MAX_ITEMS = 40;
const MAX_DEPTH = 4;
const SECRET = /password|secret|token/i;

type AdminBody = BodyOf<AdminRequest>;

/** Whatever is not named here is recorded. */
function changesNothing({ $case, value }: AdminBody): boolean {
  switch ($case) {
    case "status":
    case "listSessions":
    case "export":
    case "outline":
    case "readServices":
    case "history":
    case "statistics":
    case "listTransactions":
    case "readAccess":
    case "readAudit":
      return true;
    case "trigger":
      return value.action?.$case === "list";
    default:
      return false;
  }
}

/** Does an admin's request only once the audit log has it, and then adds how it went. */
export async function audited<T>(
  listener: Pick<ListenerUpstream, "request">,
  { user, sessionId }: Caller,
  body: AdminBody,
  work: () => Promise<T>,
): Promise<T> {
  // The listener records a change of access in the transaction that makes it.
  if (changesNothing(body) || body.$case === "changeAccess") return work();
  const detail = JSON.stringify(summaryOf(body.value, 0));
  const entry = { position: 0, atMs: 0, user, sessionId, source: "", action: body.$case, detail, outcome: "started" };
  const record = (value: AuditEntry): Promise<number> =>
    listener.request({ $case: "record", value }, "recorded", REQUEST);
  const position = await record(entry).catch((error) => {
    throw fault("unavailable", `nothing was changed, as the audit log is out of reach: ${messageOf(error)}`);
  });
  let outcome = "done";
  try {
    return await work();
  } catch (error) {
    outcome = error instanceof CufflinkError ? error.reason : "internal";
    throw error;
  } finally {
    // An entry that stays "started" is true too, and must not hide the result from the admin.
    await record({ ...entry, position, outcome }).catch(() => {});
  }
}

/** Any request in short: without empty fields, bytes and secrets, and with the named things in a list by name. */
function summaryOf(value: unknown, depth: number): unknown {
  if (typeof value === "string") return value.slice(0, MAX_TEXT_LENGTH);
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Uint8Array) return `${value.length} bytes`;
  if (depth >= MAX_DEPTH) return "...";
  if (Array.isArray(value)) {
    const items = value.slice(0, MAX_ITEMS).map((item) => summaryOf(item?.name ?? item, depth + 1));
    return value.length > MAX_ITEMS ? [...items, `${value.length - MAX_ITEMS} more`] : items;
  }
  const fields: [string, unknown][] =
    "$case" in value && "value" in value ? [[String(value.$case), value.value]] : Object.entries(value);
  return Object.fromEntries(
    fields
      .filter(([, field]) => field && !(Array.isArray(field) && field.length === 0))
      .map(([name, field]) => [name, SECRET.test(name) ? "(hidden)" : summaryOf(field, depth + 1)]),
  );
}
