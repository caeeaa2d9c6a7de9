import type { Place } from "../../lib/definitions/report.ts";

type Value = string | number | boolean;

/** The Helm values so far, and the account of what became of each thing in the files. */
export class Migration {
  /** By their paths, such as "security.level". */
  readonly #values = new Map<string, Value>([["example.enabled", false]]);
  readonly #timesSet = new Map<string, number>();
  readonly #carried: string[] = [];
  readonly #left: string[] = [];

  get(path: string): Value | undefined {
    return this.#values.get(path);
  }

  timesSet(path: string): number {
    return this.#timesSet.get(path) ?? 0;
  }

  carry(place: Place, what: string, values: Readonly<Record<string, Value>>, note?: string): void {
    for (const [path, value] of Object.entries(values)) {
      this.#values.set(path, value);
      this.#timesSet.set(path, this.timesSet(path) + 1);
    }
    const results = Object.entries(values).map(([path, value]) => `${path}: ${value}`);
    this.#carried.push(lineOf(place, `${what} -> ${[results.join(", "), note].filter(Boolean).join("; ")}`));
  }

  leave(place: Place, what: string, why: string): void {
    this.#left.push(lineOf(place, `${what} ${why}`));
  }

  values(): object {
    const root: Record<string, unknown> = {};
    for (const [path, value] of this.#values) {
      const keys = path.split(".");
      let owner = root;
      for (const key of keys.slice(0, -1)) {
        owner[key] ??= {};
        owner = owner[key] as Record<string, unknown>;
      }
      owner[keys.at(-1) as string] = value;
    }
    return root;
  }

  account(): string {
    return ["Carried over:", ...this.#carried, "Left:", ...this.#left].join("\n");
  }
}

/** The files' own text must not steer the terminal. */
function lineOf({ report, line }: Place, text: string): string {
  return `  ${report.file}:${line}: ${text.replace(/\p{Cc}/gu, " ")}`;
}

export const UNFILLED = "is a template's gap: fill it in and migrate again, or set the value by hand";
export const NO_COUNTERPART = "has no counterpart";

/** The port that clients dial. The chart's Service has another for gRPC, which must differ. */
export function clientPort(port: number): Record<string, number> {
  const DEFAULT_GRPC_PORT = 8081;
  const moved = port === DEFAULT_GRPC_PORT ? { "relay.service.grpcPort": port + 1 } : undefined;
  return { "relay.service.port": port, ...moved };
}
