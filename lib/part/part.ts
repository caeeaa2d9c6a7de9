import type { GrpcServer } from "../grpc/server.ts";
import type { Logger } from "../log/logger.ts";
import { peerSettings, processSettings } from "../settings/common.ts";
import type { Setting, Settings, Values } from "../settings/setting.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import type { Membership } from "./membership.ts";
import type { OperationsPort } from "./operations.ts";

/** Spread into the settings of every part, beside its `port`. */
export const partSettings = { ...processSettings, listeners: peerSettings.listeners };

export type PartSettings = Settings & typeof partSettings & { readonly port: Setting<number> };

export interface PartContext<S extends Settings> {
  /** New at each start. */
  readonly id: string;
  readonly settings: Values<S>;
  readonly log: Logger;
  /** Add the part's RPCs to it in `start`. It listens, drains and closes by itself. */
  readonly grpc: GrpcServer;
  readonly membership: Membership;
  readonly operations: OperationsPort;
  readonly metrics: Metrics;
  /** Aborts when the part must let go of everything, after its drain. */
  readonly stopped: AbortSignal;
}

export interface RunningPart {
  /** Resolves when it can serve. It waits for stores and peers as long as it takes. */
  readonly ready: Promise<unknown>;
  /** For a part that does not leave its port to gRPC alone. Resolves to the port. */
  listen?(host: string, port: number): Promise<number>;
  /** Runs once it listens. If this ever rejects, the process ends with that error. */
  watch?(): Promise<void>;
  /** Finishes open work. Runs beside the drain of the gRPC server's links. */
  drain?(): Promise<void>;
  stop?(): Promise<void> | void;
}

/** One of the processes that Cufflink is made of. */
export interface Part<S extends PartSettings = PartSettings> {
  readonly name: string;
  readonly summary: string;
  readonly settings: S;
  /** The largest gRPC message that it takes, for a part that faces clients. */
  maxClientMessageBytes?(settings: Values<S>): number;
  /** Where it joins, if not at the listeners themselves. */
  joinsAt?(settings: Values<S>): readonly string[] | undefined;
  /** Must not wait for a store or a peer: parts start in any order. */
  start(context: PartContext<S>): RunningPart | Promise<RunningPart>;
}
