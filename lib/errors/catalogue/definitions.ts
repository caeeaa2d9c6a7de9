import type { CatalogueSection } from "./entry.ts";

export const definitionErrors = {
  "bad-definition": { errno: "TPEINVAL", status: 400, title: "A service definition is not valid" },
  "edit-conflict": { errno: "TPEMATCH", status: 409, title: "The definitions changed since they were read" },
  "bad-advert": { errno: "TPEINVAL", status: 400, title: "A server's advert is not valid" },
} as const satisfies CatalogueSection;
