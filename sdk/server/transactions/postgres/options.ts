import type pg from "pg";
import { z } from "zod";
import { ResourceSetupError } from "../resource.ts";

export interface PostgresOptions {
  readonly url: string;
  /** Shown to operators. Replicas must agree on it. Default: the database's name. */
  readonly name?: string;
  /** For the services' work. Default 16. A few more are kept for commits and recovery. */
  readonly maxConnections?: number;
  /** How long a call may wait for one of those. Default 10,000. */
  readonly poolTimeoutMs?: number;
  /** How long a statement may wait for a lock. Default 10,000. */
  readonly lockTimeoutMs?: number;
  /** Default: the database's. */
  readonly isolation?: "read committed" | "repeatable read" | "serializable";
  /** Passed on to pg. */
  readonly client?: Pick<pg.ClientConfig, "ssl" | "password" | "types">;
}

export type ResolvedOptions = PostgresOptions &
  Required<Pick<PostgresOptions, "maxConnections" | "poolTimeoutMs" | "lockTimeoutMs">>;

const durationMs = z.int().min(1).max(3_600_000);

const schema = z.strictObject({
  url: z.string().min(1),
  name: z
    .string()
    .regex(/^[\w.-]{1,63}$/, "must be 1 to 63 letters, digits, dots, hyphens or underscores")
    .optional(),
  maxConnections: z.int().min(1).default(16),
  poolTimeoutMs: durationMs.default(10_000),
  lockTimeoutMs: durationMs.default(10_000),
  isolation: z.enum(["read committed", "repeatable read", "serializable"]).optional(),
  client: z.custom<PostgresOptions["client"]>().optional(),
});

export function resolveOptions(given: string | PostgresOptions): ResolvedOptions {
  const parsed = schema.safeParse(typeof given === "object" ? given : { url: given });
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => [...path, message].join(": "));
  throw new ResourceSetupError(`postgres() was given wrong options: ${problems.join("; ")}`);
}
