import { type handleUnaryCall, Server, ServerCredentials } from "@grpc/grpc-js";
import { type Data, Plain } from "./plain-grpc.ts";

const echo: handleUnaryCall<Data, Data> = ({ request }, respond) => respond(null, request);
const toUpper: handleUnaryCall<{ STRING: string }, Data> = ({ request }, respond) =>
  respond(null, { STRING: request.STRING.toUpperCase() });

const server = new Server();
server.addService(Plain.service, { TOUPPER: toUpper, ECHO: echo, ORDER: echo });
server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (_error, port) => console.log(`port ${port}`));
