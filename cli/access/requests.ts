import type { AccessChange, AccessList } from "../../lib/gen/cufflink/v1/access.ts";
import { type Target, withAdminSession } from "../session.ts";
import { formatTable } from "../table.ts";
import { tell } from "../usage.ts";

export type ListOptions = Target & { readonly json?: boolean };

const NOTHING: AccessList = { roles: [], users: [], rules: [], blocked: [] };

export function readAccess(target: Target): Promise<AccessList> {
  return withAdminSession(target, (admin) => admin.admin({ $case: "readAccess", value: {} }, "access"));
}

/** Prints a line for each thing that has changed. */
export async function changeAccess(target: Target, value: AccessChange): Promise<void> {
  const { changes } = await withAdminSession(target, (admin) =>
    admin.admin({ $case: "changeAccess", value }, "accessChanged"),
  );
  process.stdout.write(formatTable(changes.map((line) => [line])));
  if (value.dryRun || changes.length === 0) tell("nothing was changed");
}

export function put(target: Target, entries: Partial<AccessList>): Promise<void> {
  return changeAccess(target, { replace: [], remove: undefined, put: { ...NOTHING, ...entries }, dryRun: false });
}

export function remove(target: Target, entries: Partial<AccessList>): Promise<void> {
  return changeAccess(target, { replace: [], remove: { ...NOTHING, ...entries }, put: undefined, dryRun: false });
}

export function printList({ json }: ListOptions, whole: object, rows: readonly (readonly string[])[]): void {
  process.stdout.write(json ? `${JSON.stringify(whole)}\n` : formatTable(rows));
}
