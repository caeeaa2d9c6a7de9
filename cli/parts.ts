import type { Part, PartSettings } from "../lib/part/part.ts";

export interface PartEntry {
  readonly summary: string;
  settings(): Promise<PartSettings>;
  /** Loads the part's code, which no other command needs. */
  load(): Promise<Part>;
}

/** Each gets a command of its name, and a section in docs/settings.md. */
export const parts = {
  relay: entry("relay", "Serve WebSocket, REST and gRPC clients on one port"),
  listener: entry("listener", "Log clients on, assign them to handlers and size the pool"),
  handler: entry("handler", "Check and route the calls of many sessions"),
  repository: entry("repository", "Keep the definitions, and which servers offer them"),
  coordinator: entry("coordinator", "Run two-phase commit and its recovery"),
  broker: entry("broker", "Post, filter and replay events"),
} satisfies Record<string, PartEntry>;

export type PartName = keyof typeof parts;

/** The folder of the part `name` exports `nameSettings` from settings.ts, and `namePart` from part.ts. */
function entry(name: string, summary: string): PartEntry {
  return {
    summary,
    settings: () => import(`../services/${name}/settings.ts`).then((module) => module[`${name}Settings`]),
    load: () => import(`../services/${name}/part.ts`).then((module) => module[`${name}Part`]),
  };
}
