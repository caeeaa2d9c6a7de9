import { differencesBetween } from "../../lib/definitions/changes.ts";
import { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import type { LoadSummary, ServiceChange } from "../../lib/gen/cufflink/v1/repository.ts";
import { KiB } from "../../lib/limits/defaults.ts";
import type { Store } from "../../lib/store/store.ts";
import { type DefinitionRow, planRows } from "./definition-rows.ts";
import { pagesOf } from "./tables.ts";

const MAX_DIFFERENCES_PER_SERVICE = 50;
/** Keeps the answer within one frame. The names and the verdicts are always whole. */
const MAX_LISTED_CHARACTERS = 512 * KiB;

/** What a load would do, with how each changed service differs. `rows` are those of `services`. */
export function previewLoad(
  store: Store,
  services: readonly ServiceDefinition[],
  rows: readonly DefinitionRow[],
  replaced: ReadonlySet<string>,
): Promise<LoadSummary> {
  return store.transaction(async (db) => {
    await db.query("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY");
    const plan = await planRows(db, rows, replaced);
    const incoming = new Map(services.map((service) => [service.name, service]));
    const changed = new Set(plan.changed);
    const changes: ServiceChange[] = [];
    let room = MAX_LISTED_CHARACTERS;
    for (const page of pagesOf(
      rows.filter(({ name }) => changed.has(name)),
      ({ encoded }) => encoded.length,
    )) {
      const present = await db.query<{ name: string; encoded: Buffer }>(
        `SELECT name, encoded FROM unnest($1::text[]) WITH ORDINALITY AS wanted (name, place)
         JOIN cufflink_repository.services USING (name) ORDER BY place`,
        [page.map(({ name }) => name)],
      );
      for (const { name, encoded } of present.rows) {
        const all = differencesBetween(ServiceDefinition.decode(encoded), incoming.get(name) as ServiceDefinition);
        const differences = room > 0 ? all.slice(0, MAX_DIFFERENCES_PER_SERVICE) : [];
        for (const { text } of differences) room -= text.length;
        const breaking = all.some((difference) => difference.breaking);
        changes.push({ name, breaking, differences, unlisted: all.length - differences.length });
      }
    }
    return { ...plan, changes };
  });
}
