import { formatTable } from "../../cli/table.ts";

export function heading(title: string): void {
  console.log(`\n${title}`);
}

export function line(text: string): void {
  console.log(`  ${text}`);
}

export function table(rows: readonly (readonly string[])[]): void {
  for (const row of formatTable(rows).trimEnd().split("\n")) line(row);
}

/** Three significant digits, with whole numbers in full. */
export function figure(value: number): string {
  return value >= 100 ? Math.round(value).toLocaleString("en") : value.toPrecision(3);
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((one, other) => one - other);
  return ((sorted[(sorted.length - 1) >> 1] as number) + (sorted[sorted.length >> 1] as number)) / 2;
}
