import type { Part } from "../lib/part/part.ts";

export interface PartEntry {
  readonly summary: string;
  /** Loads the part's code, which no other command needs. */
  load(): Promise<Part>;
}

/** Each gets a command of its name, and a section in docs/settings.md. */
export const parts: Readonly<Record<string, PartEntry>> = {
  listener: {
    summary: "Logs clients on, assigns them to handlers, and sizes the handler pool",
    load: async () => (await import("../services/listener/part.ts")).listenerPart,
  },
  repository: {
    summary: "Keeps the definitions of services, and which servers offer them now",
    load: async () => (await import("../services/repository/part.ts")).repositoryPart,
  },
};
