/** Lines of left-aligned columns, for a terminal. */
export function formatTable(rows: readonly (readonly (string | number)[])[]): string {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, String(cell).length);
  }
  const line = (row: (typeof rows)[number]) => row.map((cell, column) => String(cell).padEnd(widths[column] ?? 0));
  return rows.map((row) => `${line(row).join("  ").trimEnd()}\n`).join("");
}
