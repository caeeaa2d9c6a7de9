// gRPC as someone outside the project would use it: the .proto files, and none of our generated code.
import { credentials, loadPackageDefinition, Metadata } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { protoPath as healthProto } from "grpc-health-check";
import { packagePath } from "../../lib/part/package.ts";

const files = ["gateway", "repository", "server"].map((name) => `cufflink/v1/${name}.proto`);
const reflectionProto = packagePath("node_modules/@grpc/reflection/build/proto/grpc/reflection/v1/reflection.proto");
const loaded = loadPackageDefinition(
  loadSync([...files, healthProto, reflectionProto], {
    includeDirs: [packagePath("proto")],
    longs: String,
    enums: String,
    defaults: true,
    oneofs: true,
  }),
);

export const v1 = loaded.cufflink.v1;
export const { Health } = loaded.grpc.health.v1;
export const { ServerReflection } = loaded.grpc.reflection.v1;

export function stockClient(Service, address) {
  return new Service(address, credentials.createInsecure(), { "grpc.max_receive_message_length": -1 });
}

/** One unary RPC as a promise. */
export function rpc(client, method, request, { token, secret, signal, ...options } = {}) {
  const metadata = new Metadata();
  if (token !== undefined) metadata.set("authorization", `Bearer ${token}`);
  if (secret !== undefined) metadata.set("cufflink-secret", secret);
  return new Promise((resolve, reject) => {
    const call = client[method](request, metadata, options, (error, response) =>
      error ? reject(error) : resolve(response),
    );
    signal?.addEventListener("abort", () => call.cancel());
  });
}
