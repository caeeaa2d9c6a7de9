import { DiagLogLevel, diag } from "@opentelemetry/api";
import { diagLogLevelFromString, setGlobalErrorHandler } from "@opentelemetry/core";
import { messageOf } from "../../errors/cufflink-error.ts";
import type { Logger } from "../../log/logger.ts";

/** A collector's outage fails an export every few seconds. */
const REPEAT_AFTER_MS = 60_000;

/** Sends the SDK's complaints to the log. Only their first line: the rest may quote a header or a whole batch. */
export function logDiagnostics(log: Logger): void {
  let last = { cause: "", atMs: 0 };
  const at = (level: "warn" | "info" | "debug") => (message: string) => {
    const cause = message.split("\n", 1)[0] as string;
    if (cause === last.cause && Date.now() - last.atMs < REPEAT_AFTER_MS) return;
    last = { cause, atMs: Date.now() };
    log[level]({ cause }, "OpenTelemetry reports");
  };
  const [warn, info, debug] = [at("warn"), at("info"), at("debug")];
  const logLevel = diagLogLevelFromString(process.env.OTEL_LOG_LEVEL || undefined) ?? DiagLogLevel.WARN;
  diag.setLogger({ error: warn, warn, info, debug, verbose: debug }, { logLevel, suppressOverrideMessage: true });
  setGlobalErrorHandler((error) => diag.error(`cannot export: ${messageOf(error)}`));
}
