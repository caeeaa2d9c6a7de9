// The plain way to call a service: unary grpc-js with proto-loader, and default options, as in gRPC's tutorial.
import { credentials, loadPackageDefinition, type ServiceClientConstructor } from "@grpc/grpc-js";
import { fromJSON } from "@grpc/proto-loader";
import { ORDER, typeOfValue } from "../order.ts";

const wireTypes = { string: "string", integer: "sint32", double: "double" };
const orderFields = Object.entries(ORDER).map(([name, value], index) => [
  name,
  { type: wireTypes[typeOfValue(value)], id: index + 1 },
]);

const echoes = (type: string) => ({ requestType: type, responseType: type, comment: "" });

export const Plain = loadPackageDefinition(
  fromJSON({
    nested: {
      Text: { fields: { STRING: { type: "string", id: 1 } } },
      Bytes: { fields: { CARRAY: { type: "bytes", id: 1 } } },
      Order: { fields: Object.fromEntries(orderFields) },
      Plain: { methods: { TOUPPER: echoes("Text"), ECHO: echoes("Bytes"), ORDER: echoes("Order") } },
    },
  }),
).Plain as ServiceClientConstructor;

export type Data = Record<string, unknown>;
export type PlainCall = (method: string, request: Data) => Promise<Data>;

export function plainClient(address: string): { call: PlainCall; close(): void } {
  const client = new Plain(address, credentials.createInsecure());
  return {
    call: (method, request) =>
      new Promise((resolve, reject) =>
        client[method]?.(request, (error: Error | null, reply: Data) => (error ? reject(error) : resolve(reply))),
      ),
    close: () => client.close(),
  };
}
