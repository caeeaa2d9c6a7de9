import type { LoadSummary, ServiceChange } from "../../lib/gen/cufflink/v1/repository.ts";

const BREAKS = " (breaks callers)";

/** A line for each service that the load touched or skipped, and then the counts. A dry run says more. */
export function formatSummary(summary: LoadSummary, dryRun: boolean): string {
  const { added, changed, unchanged, skipped, removed, changes } = summary;
  const counts = Object.entries({ added, changed, unchanged, skipped, removed })
    .map(([what, list]) => `${list.length} ${what}`)
    .join(", ");
  const broken = removed.length + changes.filter((change) => change.breaking).length;
  const verdict =
    broken === 0 ? "" : `. It would break the callers of ${broken} ${broken === 1 ? "service" : "services"}`;
  const lines = [
    ...added.map((name) => `added    ${name}`),
    ...(dryRun ? changes.flatMap(changeLines) : changed.map((name) => `changed  ${name}`)),
    ...skipped.map((service) => `skipped  ${service.name}, which is in package ${service.package}`),
    ...removed.map((name) => `removed  ${name}${dryRun ? BREAKS : ""}`),
    dryRun ? `Nothing was loaded. A load would give: ${counts}${verdict}` : counts,
  ];
  return `${lines.join("\n")}\n`;
}

function changeLines({ name, breaking, differences, unlisted }: ServiceChange): string[] {
  return [
    `changed  ${name}${breaking ? BREAKS : ""}`,
    ...differences.map((difference) => `  ${difference.breaking ? "!" : "-"} ${difference.text}`),
    ...(unlisted > 0 ? [`  - ${unlisted} more not listed`] : []),
  ];
}
