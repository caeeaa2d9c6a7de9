import type { CatalogueSection } from "./entry.ts";

export const transactionErrors = {
  aborted: { errno: "TPEABORT", status: 409, title: "The transaction was rolled back" },
  deadlock: { errno: "TPEABORT", status: 409, title: "The transaction lost a conflict with another", transient: true },
  "transaction-timeout": { errno: "TPETIME", status: 504, title: "The transaction ran out of time" },
  "unknown-transaction": { errno: "TPENOENT", status: 404, title: "No such transaction, or its record has expired" },
  "branch-conflict": { errno: "TPETRAN", status: 409, title: "Another server holds the transaction's branch" },
  "resource-error": { errno: "TPERMERR", status: 502, title: "A database could not do its part", transient: true },
  "outcome-unknown": { errno: "TPEHAZARD", status: 502, title: "The outcome is not known yet; look it up by id" },
  heuristic: { errno: "TPEHEURISTIC", status: 502, title: "A branch was settled by hand against the decision" },
  "key-reused": { errno: "TPEINVAL", status: 400, title: "The idempotency key was used for another request" },
  "key-busy": { errno: "TPEBLOCK", status: 409, title: "The key's first request is still running", transient: true },
} as const satisfies CatalogueSection;
