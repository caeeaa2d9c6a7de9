import { quoteName } from "../../buffers/field.ts";
import { mention, type Place, type Report } from "../report.ts";
import type { Member, TableField, View } from "./tables.ts";

/** In all, for one reading. Views that hold several of each other multiply at each level. */
const MAX_NESTED_MEMBERS = 500_000;

export interface ViewIndex extends View {
  /** By its name in C, or else by that of its field. */
  member(name: string): Member | undefined;
  /** Another view of this name, with other members. */
  rival?: View;
}

/** The field tables and views of one reading. */
export class TableIndex {
  readonly maxDepth: number;
  /** For each name, its first field of each type. */
  readonly #fields = new Map<string, TableField[]>();
  readonly #views = new Map<string, ViewIndex>();
  readonly #unused = new Set<Report>();
  #nestedMembers = 0;

  constructor(maxDepth: number) {
    this.maxDepth = maxDepth;
  }

  get hasFields(): boolean {
    return this.#fields.size > 0;
  }

  get hasViews(): boolean {
    return this.#views.size > 0;
  }

  addField(field: TableField): void {
    const { name, word, report, line } = field;
    const namesakes = this.#fields.get(name) ?? [];
    if (namesakes.some(({ type }) => type === field.type)) return;
    const [first] = namesakes;
    if (first !== undefined) {
      report.warning(line, `field ${quoteName(name)} is ${word} here, and ${first.word} ${mention(first, report)}`);
    }
    this.#fields.set(name, [...namesakes, field]);
    this.#unused.add(report);
  }

  addView(view: View): void {
    const { name, members, report, line } = view;
    const first = this.#views.get(name);
    if (first !== undefined) {
      const isSame = outline(first) === outline(view);
      if (!isSame) first.rival ??= view;
      const way = isSame ? "the same" : "another";
      return report.warning(line, `view ${quoteName(name)} is defined in ${way} way ${mention(first, report)}`);
    }
    const byName = new Map([
      ...members.map((member) => [member.fieldName, member] as const),
      ...members.map((member) => [member.name, member] as const),
    ]);
    this.#views.set(name, { ...view, member: (wanted) => byName.get(wanted) });
    this.#unused.add(report);
  }

  fieldsNamed(name: string): readonly TableField[] {
    const fields = this.#fields.get(name) ?? [];
    for (const { report } of fields) this.#unused.delete(report);
    return fields;
  }

  viewNamed(name: string): ViewIndex | undefined {
    const view = this.#views.get(name);
    if (view !== undefined) this.#unused.delete(view.report);
    return view;
  }

  /** Whether a nested buffer may take its members from this view. */
  mayTake(view: View, { report, line }: Place): boolean {
    if (this.#nestedMembers > MAX_NESTED_MEMBERS) return false;
    this.#nestedMembers += view.members.length;
    if (this.#nestedMembers <= MAX_NESTED_MEMBERS) return true;
    report.error(line, `view ${quoteName(view.name)} passes the limit of ${MAX_NESTED_MEMBERS} nested members in all`);
    return false;
  }

  reportUnusedFiles(): void {
    for (const report of this.#unused) report.warning(undefined, "no service uses anything in this file");
  }
}

function outline({ members }: View): string {
  return JSON.stringify(members.map((m) => [m.name, m.fieldName, m.type, m.count, m.maxBytes, m.nullValue]));
}
