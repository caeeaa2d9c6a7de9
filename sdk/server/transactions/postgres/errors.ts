import pg from "pg";
import { CufflinkError, fault, messageOf } from "../../../../lib/errors/cufflink-error.ts";
import { conflict } from "../branch.ts";

type Meaning = "conflict" | "lost" | "missing" | "busy" | "misconfigured" | "refused";

/** What a SQLSTATE, or its class, means in each phase. Anything else is a refusal. */
const meanings = {
  open: { "28": "misconfigured", "3D000": "misconfigured", "42501": "misconfigured" },
  work: { "40001": "conflict", "40P01": "conflict", "55P03": "conflict" },
  // Another session is finishing the same prepared branch, or has.
  finish: { "42704": "missing", "55000": "busy" },
} as const satisfies Record<string, Record<string, Meaning>>;

/** Connection faults, a shutdown or a killed backend, and the timeouts that end a session. */
const CONNECTION_ENDED = /^(08|57P|25P0[34])/;

export function meaningOf(error: unknown, phase: keyof typeof meanings): Meaning {
  if (!(error instanceof pg.DatabaseError)) return "lost";
  const code = error.code ?? "";
  if (CONNECTION_ENDED.test(code)) return "lost";
  const table: Record<string, Meaning> = meanings[phase];
  return table[code] ?? table[code.slice(0, 2)] ?? "refused";
}

export function conflictError(cause: unknown): CufflinkError {
  return new CufflinkError(conflict(`the work lost a conflict and was rolled back: ${messageOf(cause)}`), { cause });
}

export function lostError(cause: unknown): CufflinkError {
  const message = `the connection to PostgreSQL broke: ${messageOf(cause)}`;
  return fault("resource-error", message, { mayHaveRun: true, retryable: true, cause });
}

/** PostgreSQL's own text may quote the data, so callers get only the code. The cause is for the log. */
export function refusalError(what: string, cause: unknown): CufflinkError {
  const code = cause instanceof pg.DatabaseError ? cause.code : undefined;
  const hint = hints[code ?? ""];
  const message = `${what}${code === undefined ? "" : ` (SQLSTATE ${code})`}${hint === undefined ? "" : `: ${hint}`}`;
  return fault("resource-error", message, { mayHaveRun: true, retryable: code === "53200", cause });
}

const hints: Readonly<Record<string, string>> = {
  "0A000": "NOTIFY, LISTEN, temporary tables, held cursors and foreign tables rule out a two-phase commit",
  "53200": "max_prepared_transactions or max_locks_per_transaction may be too low",
};

export function outageError(cause: unknown): CufflinkError {
  return fault("resource-error", `PostgreSQL failed: ${messageOf(cause)}`, { mayHaveRun: true, cause });
}
