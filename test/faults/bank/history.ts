export interface Transfer {
  readonly id: string;
  readonly from: number;
  readonly to: number;
  readonly cents: number;
}

/** What a client was told. An error that says "this did not run", or "safe to send again", counts as aborted. */
export interface Answer {
  readonly told: "committed" | "aborted" | "unknown";
  readonly transactionId?: string | undefined;
  /** The error's reason and message, for the one who reads a failure. */
  readonly cause?: string;
}

/** A transfer has several answers only if it was sent again under one idempotency key. */
export interface Attempted extends Transfer {
  readonly way: string;
  readonly answers: readonly Answer[];
}

/** One side of a transfer, as a database holds it. */
export interface Entry {
  readonly transfer: string;
  readonly account: number;
  readonly cents: number;
  readonly transactionId: string;
}

export interface Books {
  readonly openingCents: number;
  readonly balances: ReadonlyMap<number, number>;
  readonly journal: readonly Entry[];
}

export function verdictOf(answers: readonly Answer[]): Answer["told"] {
  if (answers.some(({ told }) => told === "committed")) return "committed";
  return answers.every(({ told }) => told === "aborted") ? "aborted" : "unknown";
}
