import { serve, service } from "../../sdk/server/index.ts";

const fields = { NOTE: "string?", IDS: "long[]", LINES: [{ SKU: "string", PRICE: "float" }] } as const;

await serve({
  name: "mirror",
  register: { package: "PROBE" },
  services: [
    service("MIRROR", { input: fields, output: fields, run: (data) => data }),
    service("HIDDEN", { input: fields, output: fields, exported: false, run: (data) => data }),
  ],
});
