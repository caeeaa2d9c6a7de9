export interface Posted {
  /** Unique in the run, and a field of the event. */
  readonly tag: string;
  readonly name: string;
  readonly amount: number;
}

/** The events of one transaction, or one that was posted outside any. All times are on the test's own clock. */
export interface Batch {
  readonly events: readonly Posted[];
  readonly fate: "committed" | "aborted" | "unknown";
  /** When the commit was asked for, or the post sent. */
  readonly releasedAtMs: number;
  /** When the poster was told that it is in the stream. A commit does not say so. */
  readonly storedAtMs?: number;
}

export type Heard =
  | (Posted & { readonly kind: "event"; readonly id: string; readonly atMs: number })
  | { readonly kind: "gap"; readonly reason: string; readonly atMs: number };

/** What one subscriber heard, over all its connections. It subscribed before the first post. */
export interface Hearing {
  readonly subscriber: string;
  /** Its expression and filter, written again as plain code. */
  wants(event: Posted): boolean;
  readonly heard: readonly Heard[];
}
