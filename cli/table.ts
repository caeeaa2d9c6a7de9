/** Lines of left-aligned columns, for a terminal. */
export function formatTable(rows: readonly (readonly (string | number)[])[]): string {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, shown(cell).length);
  }
  const line = (row: (typeof rows)[number]) => row.map((cell, column) => shown(cell).padEnd(widths[column] ?? 0));
  return rows.map((row) => `${line(row).join("  ").trimEnd()}\n`).join("");
}

/** A cell may hold a user's text, which must neither break a line nor command the terminal. */
function shown(cell: string | number): string {
  return String(cell).replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

export function formatAge(ageMs: number): string {
  const seconds = Math.max(0, Math.floor(ageMs / 1000));
  if (seconds < 120) return `${seconds}s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)}m` : `${Math.floor(seconds / 3600)}h`;
}
