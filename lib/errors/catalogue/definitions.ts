import type { CatalogueSection } from "./entry.ts";

export const definitionErrors = {
  "bad-definition": { errno: "TPEINVAL", status: 400, title: "A service definition is not valid" },
  "bad-advert": { errno: "TPEINVAL", status: 400, title: "A server's advert is not valid" },
} as const satisfies CatalogueSection;
