import type { Part, PartSettings } from "../lib/part/part.ts";

export type PartName = "relay" | "adapter" | "listener" | "handler" | "repository" | "coordinator" | "broker";

export interface PartEntry {
  readonly summary: string;
  settings(): Promise<PartSettings>;
  /** Loads the part's code, which no other command needs. */
  load(): Promise<Part>;
}

/** Each gets a command of its name, and a section in docs/settings.md. */
export const parts: Readonly<Record<PartName, PartEntry>> = {
  relay: {
    summary: "Serve WebSocket, REST and gRPC clients on one port",
    settings: async () => (await import("../services/relay/settings.ts")).relaySettings,
    load: async () => (await import("../services/relay/part.ts")).relayPart,
  },
  adapter: {
    summary: "Be the one port that a relay outside the firewall needs",
    settings: async () => (await import("../services/adapter/settings.ts")).adapterSettings,
    load: async () => (await import("../services/adapter/part.ts")).adapterPart,
  },
  listener: {
    summary: "Log clients on, assign them to handlers and size the pool",
    settings: async () => (await import("../services/listener/settings.ts")).listenerSettings,
    load: async () => (await import("../services/listener/part.ts")).listenerPart,
  },
  handler: {
    summary: "Check and route the calls of many sessions",
    settings: async () => (await import("../services/handler/settings.ts")).handlerSettings,
    load: async () => (await import("../services/handler/part.ts")).handlerPart,
  },
  repository: {
    summary: "Keep the definitions, and which servers offer them",
    settings: async () => (await import("../services/repository/settings.ts")).repositorySettings,
    load: async () => (await import("../services/repository/part.ts")).repositoryPart,
  },
  coordinator: {
    summary: "Run two-phase commit and its recovery",
    settings: async () => (await import("../services/coordinator/settings.ts")).coordinatorSettings,
    load: async () => (await import("../services/coordinator/part.ts")).coordinatorPart,
  },
  broker: {
    summary: "Post, filter and replay events",
    settings: async () => (await import("../services/broker/settings.ts")).brokerSettings,
    load: async () => (await import("../services/broker/part.ts")).brokerPart,
  },
};
