import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { parse } from "yaml";
import { packagePath } from "../../lib/part/package.ts";

export const read = (path: string): string => readFileSync(packagePath(path), "utf8");

export const alerts: { alert: string; expr: string; annotations: Record<string, string> }[] = parse(
  read("helm/cufflink/files/alerts.yaml"),
).groups.flatMap(({ rules }) => rules);

const dashboard = JSON.parse(read("helm/cufflink/files/dashboard.json"));

export const panelQueries: { expr: string; legendFormat: string }[] = dashboard.panels.flatMap(
  ({ targets = [] }) => targets,
);

export const variableQueries: string[] = dashboard.templating.list
  .filter(({ type }) => type === "query")
  .map(({ query }) => query);

/** Rejects with its output unless it is content. A blocking run would hide that idle connections have been closed. */
export async function promtool(args: readonly string[], input?: string): Promise<void> {
  const run = promisify(execFile)("promtool", args);
  run.child.stdin.end(input);
  await run.catch(({ message, stdout }) => {
    throw new Error(message + stdout);
  });
}
