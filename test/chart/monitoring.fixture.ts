import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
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

/** Throws with its output unless it is content. */
export function promtool(args: readonly string[], input?: string): void {
  const { status, stdout, stderr, error } = spawnSync("promtool", args, { input, encoding: "utf8" });
  if (status !== 0) throw new Error(`promtool ${args.join(" ")}: ${error?.message ?? stdout + stderr}`);
}
