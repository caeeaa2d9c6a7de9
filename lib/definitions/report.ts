export type Severity = "error" | "warning";

export interface Diagnostic {
  readonly severity: Severity;
  readonly file: string;
  /** From 1. Undefined when it concerns the whole file. */
  readonly line: number | undefined;
  readonly message: string;
}

/** Of each severity. The rest are counted, so that a large file of the wrong kind cannot fill the memory. */
export const MAX_DIAGNOSTICS = 10_000;

/** What a reader has to say about one file. */
export class Report {
  readonly file: string;
  readonly #diagnostics: Diagnostic[] = [];
  readonly #counts = { error: 0, warning: 0 };
  readonly #recurring = new Map<string, { readonly line: number | undefined; more: number }>();

  constructor(file: string) {
    this.file = file;
  }

  get errorCount(): number {
    return this.#counts.error;
  }

  error(line: number | undefined, message: string): void {
    this.#add("error", line, message);
  }

  warning(line: number | undefined, message: string): void {
    this.#add("warning", line, message);
  }

  /** A warning that may hold for thousands of lines. It is given at the first, with a count of the rest. */
  recurring(line: number | undefined, message: string): void {
    const first = this.#recurring.get(message);
    if (first !== undefined) first.more++;
    else if (++this.#counts.warning <= MAX_DIAGNOSTICS) this.#recurring.set(message, { line, more: 0 });
  }

  /** In the order of their lines. */
  diagnostics(): Diagnostic[] {
    const recurring = [...this.#recurring].map(([text, { line, more }]): Diagnostic => {
      const message = more === 0 ? text : `${text} (here and in ${more} more ${more === 1 ? "place" : "places"})`;
      return { severity: "warning", file: this.file, line, message };
    });
    const sorted = [...this.#diagnostics, ...recurring].sort((one, other) => (one.line ?? 0) - (other.line ?? 0));
    for (const severity of ["warning", "error"] as const) {
      const unlisted = this.#counts[severity] - MAX_DIAGNOSTICS;
      if (unlisted <= 0) continue;
      sorted.push({ severity, file: this.file, line: undefined, message: `${unlisted} more are not listed` });
    }
    return sorted;
  }

  #add(severity: Severity, line: number | undefined, message: string): void {
    if (++this.#counts[severity] > MAX_DIAGNOSTICS) return;
    this.#diagnostics.push({ severity, file: this.file, line, message });
  }
}

/** As compilers write them, so that editors can jump to the line. */
export function formatDiagnostic({ file, line, severity, message }: Diagnostic): string {
  return `${file}${line === undefined ? "" : `:${line}`}: ${severity}: ${message}`;
}

/** A line of some file. */
export interface Place {
  readonly report: Report;
  readonly line: number;
}

/** For a message about one place that refers to another: "on line 4", or "at orders.v:4". */
export function mention({ report, line }: Place, from: Report): string {
  return report === from ? `on line ${line}` : `at ${report.file}:${line}`;
}
