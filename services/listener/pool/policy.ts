export interface PoolPolicy {
  readonly multiplex: number;
  readonly minHandlers: number;
  readonly maxHandlers: number;
  /** Free places to keep, in sessions. */
  readonly headroom: number;
  readonly settleMs: number;
}

export interface PolicyState {
  /** The handlers that the last demand needed. */
  readonly needed: number;
  /** Greater needs that have passed, the greatest first, each with the time at which it passed. */
  readonly recent: readonly { readonly handlers: number; readonly passedAtMs: number }[];
}

export interface PoolDecision {
  readonly wanted: number;
  readonly state: PolicyState;
}

/**
 * The pool is as large as the greatest need of the last `settleMs`. So it grows at once, and it never
 * gives up a handler that was needed within that time, which is what keeps it from flapping.
 */
export function sizePool(policy: PoolPolicy, state: PolicyState, sessions: number, nowMs: number): PoolDecision {
  const { multiplex, minHandlers, maxHandlers, headroom, settleMs } = policy;
  const needed = Math.min(maxHandlers, Math.max(minHandlers, Math.ceil((sessions + headroom) / multiplex)));
  const recent = [...state.recent, { handlers: state.needed, passedAtMs: nowMs }].filter(
    ({ handlers, passedAtMs }) => handlers > needed && nowMs - passedAtMs < settleMs,
  );
  return { wanted: Math.min(maxHandlers, recent[0]?.handlers ?? needed), state: { needed, recent } };
}
