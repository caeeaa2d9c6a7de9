import type { CatalogueSection } from "./entry.ts";

export const eventErrors = {
  "bad-expression": { errno: "TPEINVAL", status: 400, title: "The event expression or filter is not valid" },
} as const satisfies CatalogueSection;
