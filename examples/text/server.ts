import { serve, service } from "cufflink/server";

const toUpper = service("TOUPPER", {
  input: { STRING: "string" },
  output: { STRING: "string" },
  idempotent: true,
  run: ({ STRING }) => ({ STRING: STRING.toUpperCase() }),
});

const echo = service("ECHO", {
  input: { CARRAY: "carray" },
  output: { CARRAY: "carray" },
  idempotent: true,
  run: ({ CARRAY }) => ({ CARRAY }),
});

await serve({ name: "text", services: [toUpper, echo] });
