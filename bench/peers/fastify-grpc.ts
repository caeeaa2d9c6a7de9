// The gateway that a team would write itself: a Fastify route with a schema, in front of a unary gRPC call.
import { fastify } from "fastify";
import { type Data, plainClient } from "./plain-grpc.ts";

const backend = plainClient(process.argv[2] as string);
const text = { type: "object", properties: { STRING: { type: "string" } } };

const app = fastify();
app.post("/TOUPPER", { schema: { body: text, response: { 200: text } } }, ({ body }) =>
  backend.call("TOUPPER", body as Data),
);
console.log(`port ${new URL(await app.listen({ host: "127.0.0.1", port: 0 })).port}`);
