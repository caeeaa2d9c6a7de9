import type { CatalogueSection } from "./entry.ts";

export const eventErrors = {
  "bad-expression": { errno: "TPEINVAL", status: 400, title: "The event expression or filter is not valid" },
  "bad-cursor": { errno: "TPEINVAL", status: 400, title: "The cursor is not an event's id" },
  "bad-event": { errno: "TPEINVAL", status: 400, title: "The event is not valid" },
  "too-many-subscriptions": { errno: "TPELIMIT", status: 429, title: "The session has too many subscriptions" },
  unacknowledged: { errno: "TPETIME", status: 504, title: "The client did not acknowledge the notification" },
  "unknown-trigger": { errno: "TPENOENT", status: 404, title: "No such trigger" },
  "trigger-exists": { errno: "TPEMATCH", status: 409, title: "Another trigger has this name" },
} as const satisfies CatalogueSection;
