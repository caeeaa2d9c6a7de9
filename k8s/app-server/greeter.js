import { serve, service } from "cufflink/server";

const greet = service("GREET", {
  input: { NAME: "string" },
  output: { GREETING: "string" },
  idempotent: true,
  run: ({ NAME }) => ({ GREETING: `Hello, ${NAME}` }),
});

await serve({ name: "greeter", services: [greet] });
