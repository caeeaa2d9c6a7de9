export type ProcessState = "starting" | "ready" | "draining";

/** What a part or an app server tells the process that started it. */
export interface StateReport {
  readonly cufflink: ProcessState;
  readonly id: string;
  readonly address: string;
}

/** What the listener's local pool driver asks of `cufflink up`. */
export interface ScaleRequest {
  readonly cufflink: "scale";
  readonly handlers: number;
  /** Handler ids. When the pool shrinks, the first ones go. */
  readonly leastLoadedFirst: readonly string[];
}

/** Does nothing unless the parent opened an IPC channel, as `cufflink up` does. */
export function tellSupervisor(report: StateReport | ScaleRequest): void {
  // With a callback, a parent that has just died is no error.
  if (process.connected) process.send?.(report, undefined, undefined, () => {});
}

/** Calls `stop` at the first SIGTERM or SIGINT. Returns the function that stops listening. */
export function onStopSignal(stop: () => void): () => void {
  let stopping = false;
  const once = (): void => {
    if (!stopping) stop();
    stopping = true;
  };
  process.on("SIGTERM", once).on("SIGINT", once);
  return () => void process.off("SIGTERM", once).off("SIGINT", once);
}
