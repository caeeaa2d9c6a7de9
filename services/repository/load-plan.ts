import type { LoadSummary } from "../../lib/gen/cufflink/v1/repository.ts";

export interface Fingerprint {
  readonly name: string;
  readonly package: string;
  readonly digest: string;
}

/** What a load does to the services that are there. Those of a `replaced` package go unless they come again. */
export function planLoad(
  present: readonly Fingerprint[],
  incoming: readonly Fingerprint[],
  replaced: ReadonlySet<string>,
): LoadSummary {
  const summary: LoadSummary = { added: [], changed: [], unchanged: [], removed: [], skipped: [], changes: [] };
  const unmatched = new Map(present.map((service) => [service.name, service]));
  for (const { name, package: packageName, digest } of incoming) {
    const old = unmatched.get(name);
    unmatched.delete(name);
    if (old === undefined) summary.added.push(name);
    else if (old.package !== packageName && !replaced.has(old.package))
      summary.skipped.push({ name, package: old.package });
    else if (old.digest === digest) summary.unchanged.push(name);
    else summary.changed.push(name);
  }
  for (const old of unmatched.values()) {
    if (replaced.has(old.package)) summary.removed.push(old.name);
  }
  return summary;
}

export function changesAnything({ added, changed, removed }: LoadSummary): boolean {
  return added.length + changed.length + removed.length > 0;
}
