import type { LoadSummary } from "../../lib/gen/cufflink/v1/repository.ts";

/** A line for each service that the load touched or skipped, and then the counts. */
export function formatSummary({ added, changed, unchanged, skipped, removed }: LoadSummary, dryRun: boolean): string {
  const counts = Object.entries({ added, changed, unchanged, skipped, removed }).map(
    ([what, list]) => `${list.length} ${what}`,
  );
  const lines = [
    ...added.map((name) => `added    ${name}`),
    ...changed.map((name) => `changed  ${name}`),
    ...skipped.map((service) => `skipped  ${service.name}, which is in package ${service.package}`),
    ...removed.map((name) => `removed  ${name}`),
    `${dryRun ? "Nothing was loaded. A load would give: " : ""}${counts.join(", ")}`,
  ];
  return `${lines.join("\n")}\n`;
}
