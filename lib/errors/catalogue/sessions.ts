import type { CatalogueSection } from "./entry.ts";

export const sessionErrors = {
  "logon-refused": { errno: "TPEPERM", status: 401, title: "The credentials are wrong" },
  "logon-throttled": { errno: "TPELIMIT", status: 429, title: "Too many logons have failed" },
  "logon-required": { errno: "TPEPERM", status: 401, title: "This needs a session" },
  "session-ended": { errno: "TPEPERM", status: 401, title: "The session has ended or never was" },
  "session-moved": {
    errno: "TPESYSTEM",
    status: 503,
    title: "The session belongs to another handler",
    transient: true,
  },
  dismissed: {
    errno: "TPESYSTEM",
    status: 503,
    title: "A part that is stopping closed the connection, and no unanswered request ran",
    transient: true,
  },
  "unknown-caller": { errno: "TPEPERM", status: 401, title: "An inner port does not know the caller's credential" },
  forbidden: { errno: "TPEPERM", status: 403, title: "The caller may not do this" },
  "bad-access": { errno: "TPEINVAL", status: 400, title: "The change of users, roles or rules is refused" },
  "too-many-sessions": { errno: "TPELIMIT", status: 429, title: "Every handler is full", transient: true },
} as const satisfies CatalogueSection;
