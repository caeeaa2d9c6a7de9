import { quoteName } from "../../lib/buffers/field.ts";
import type { DefinitionLimits } from "../../lib/definitions/validate.ts";
import { fault } from "../../lib/errors/cufflink-error.ts";
import { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import type { EditRequest, LoadSummary, ServiceEdit } from "../../lib/gen/cufflink/v1/repository.ts";
import type { Queryable } from "../../lib/store/store.ts";
import { checkDefinitions } from "./check-definitions.ts";
import { rowsOf, writeRows } from "./definition-rows.ts";
import { changesAnything, type Fingerprint, planLoad } from "./load-plan.ts";

/** Keeps the list of packages within one answer. */
const MAX_PACKAGES = 5000;

type Present = Fingerprint & { readonly encoded: Buffer };

/** Throws for whatever is wrong with an edit no matter what the catalog holds. */
export async function checkEdit(request: EditRequest, limits: DefinitionLimits): Promise<void> {
  const definitions: ServiceDefinition[] = [];
  const packages = [...request.addPackages, ...request.removePackages];
  const names = new Set<string>();
  for (const { name, version, action } of request.services) {
    const refuse = (problem: string) => fault("invalid-request", `the edit of service ${quoteName(name)} ${problem}`);
    if (action === undefined) throw refuse("has no action");
    if (name.includes("\0")) throw refuse("has a NUL character in the name");
    if (names.has(name)) throw refuse("comes twice");
    names.add(name);
    if (action.$case === "moveTo") packages.push(action.value);
    if (action.$case !== "put" && version === "") throw refuse("names no version");
    if (action.$case !== "put") continue;
    if (action.value.name !== name) throw refuse("holds a definition of another name");
    definitions.push(action.value);
  }
  await checkDefinitions(definitions, packages, limits);
}

/** `db` is a transaction that holds the catalog's lock, and that is rolled back if this throws. */
export async function applyEdit(db: Queryable, request: EditRequest): Promise<LoadSummary> {
  const { rows: present } = await db.query<Present>(
    "SELECT name, package, digest, encoded FROM cufflink_repository.services WHERE name = ANY($1) ORDER BY name",
    [request.services.map(({ name }) => name)],
  );
  const byName = new Map(present.map((service) => [service.name, service]));
  const rows = await rowsOf(request.services.flatMap((edit) => edited(edit, byName.get(edit.name)) ?? []));
  // `present` holds only the services that the edit names, so replacing their packages touches no other.
  const plan = planLoad(present, rows, new Set(present.map((service) => service.package)));
  await addPackages(db, request.addPackages);
  if (changesAnything(plan)) await writeRows(db, rows, plan, request.author);
  await removePackages(db, request.removePackages);
  return plan;
}

/** The service after the edit, unless that removes it. */
function edited({ name, version, action }: ServiceEdit, old: Present | undefined): ServiceDefinition | undefined {
  if ((old?.digest ?? "") !== version) {
    const what = old === undefined ? "has been deleted" : version === "" ? "exists already" : "has been changed";
    throw fault("edit-conflict", `service ${quoteName(name)} ${what}, so nothing was saved`);
  }
  if (action?.$case === "put") return action.value;
  const definition = ServiceDefinition.decode((old as Present).encoded);
  if (action?.$case === "moveTo") return { ...definition, package: action.value };
  return action?.$case === "setExported" ? { ...definition, exported: action.value } : undefined;
}

async function addPackages(db: Queryable, names: readonly string[]): Promise<void> {
  if (names.length === 0) return;
  const { rows } = await db.query<{ name: string }>("SELECT name FROM cufflink_repository.packages");
  const taken = rows.find(({ name }) => names.includes(name));
  if (taken !== undefined) throw fault("edit-conflict", `package ${quoteName(taken.name)} exists already`);
  if (rows.length + names.length > MAX_PACKAGES) throw fault("too-large", `there may be ${MAX_PACKAGES} packages`);
  await db.query("INSERT INTO cufflink_repository.packages SELECT DISTINCT unnest($1::text[])", [names]);
}

async function removePackages(db: Queryable, names: readonly string[]): Promise<void> {
  const { rows } = await db.query<Fingerprint>(
    "SELECT name, package FROM cufflink_repository.services WHERE package = ANY($1) LIMIT 1",
    [names],
  );
  for (const { name, package: owner } of rows) {
    throw fault(
      "edit-conflict",
      `package ${quoteName(owner)} still has service ${quoteName(name)}, so nothing was saved`,
    );
  }
  await db.query("DELETE FROM cufflink_repository.packages WHERE name = ANY($1)", [names]);
}
