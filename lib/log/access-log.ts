import { text } from "../settings/setting.ts";
import { openDestination } from "./destination.ts";

export const logSettings = {
  accessLog: text("Where the access log goes", "off|stdout|stderr|FILE", "off"),
  errorLog: text("Where the log of errors and other messages goes", "stderr|stdout|FILE", "stderr"),
};

/** Writes one JSON line. No token, query string or payload may be in it. */
export type AccessLog = (entry: Readonly<Record<string, string | number | undefined>>) => void;

export function openAccessLog(part: string, where: string): AccessLog | undefined {
  if (where === "off") return undefined;
  const stream = openDestination(where, { sync: false });
  return (entry) => stream.write(`${JSON.stringify({ time: new Date().toISOString(), part, ...entry })}\n`);
}

/** Returns the function that gives the milliseconds since, to a tenth. */
export function stopwatch(): () => number {
  const start = performance.now();
  return () => Math.round((performance.now() - start) * 10) / 10;
}
