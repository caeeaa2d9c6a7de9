/** One thing that a user's program may rely on. */
export interface Fact {
  /** Its line in the record. */
  readonly line: string;
  /** Lines of older records that it keeps true, such as its signature before an optional parameter came. */
  readonly covers?: readonly string[];
  /** It asks something of whoever uses what this other line records, so it may be new only if that is new too. */
  readonly burdens?: string;
}

export function recordOf(facts: readonly Fact[]): string {
  return `${[...new Set(facts.map(({ line }) => line))].sort().join("\n")}\n`;
}

/** How these facts break a program that was written against the record. */
export function breaksOf(record: string, facts: readonly Fact[]): string[] {
  const recorded = new Set(record.split("\n").filter(Boolean));
  const kept = new Set(facts.flatMap(({ line, covers = [] }) => [line, ...covers]));
  const isNew = ({ line, covers = [] }: Fact): boolean => ![line, ...covers].some((each) => recorded.has(each));
  const demands = facts.filter((fact) => fact.burdens !== undefined && recorded.has(fact.burdens) && isNew(fact));
  return [
    ...[...recorded].filter((line) => !kept.has(line)).map((line) => `gone or changed: ${line}`),
    ...new Set(demands.map(({ line }) => `newly required: ${line}`)),
  ];
}
