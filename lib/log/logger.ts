import { type Logger, pino, stdTimeFunctions } from "pino";
import { openDestination } from "./destination.ts";

export type { Logger };

export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** JSON lines, written at once so that a crash loses none. */
export function createLogger(part: string, level: LogLevel, where = "stderr"): Logger {
  return pino(
    {
      level,
      base: { part, pid: process.pid },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    openDestination(where, { sync: true }),
  );
}
