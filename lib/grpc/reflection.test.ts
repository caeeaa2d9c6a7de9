import assert from "node:assert/strict";
import { once } from "node:events";
import { createRequire } from "node:module";
import { test } from "node:test";
import { Client, credentials } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { RepositoryDefinition } from "../gen/cufflink/v1/repository.ts";
import { createLogger } from "../log/logger.ts";
import { methodOf } from "./method.ts";
import { GrpcServer } from "./server.ts";

for (const version of ["v1", "v1alpha"]) {
  test(`reflection ${version} lists the services, and describes one`, async (t) => {
    const server = new GrpcServer({ id: "test", heartbeatMs: 1000, log: createLogger("test", "silent") });
    server.unary(methodOf(RepositoryDefinition, "export"), async () => ({ services: [], next: "" }));
    const client = new Client(`127.0.0.1:${await server.listen("127.0.0.1", 0)}`, credentials.createInsecure());
    t.after(() => server.close(0).then(() => client.close()));

    const proto = `@grpc/reflection/build/proto/grpc/reflection/${version}/reflection.proto`;
    const definitions = loadSync(createRequire(import.meta.url).resolve(proto));
    const rpc = definitions[`grpc.reflection.${version}.ServerReflection`].ServerReflectionInfo;
    const stream = client.makeBidiStreamRequest(rpc.path, rpc.requestSerialize, rpc.responseDeserialize);
    const ask = async (request: object) => {
      stream.write(request);
      return (await once(stream, "data"))[0];
    };

    const { service } = (await ask({ listServices: "*" })).listServicesResponse;
    assert.deepEqual(service.map(({ name }) => name).sort(), ["cufflink.v1.Repository", "grpc.health.v1.Health"]);
    const described = await ask({ fileContainingSymbol: "cufflink.v1.Repository" });
    assert.ok(Buffer.concat(described.fileDescriptorResponse.fileDescriptorProto).includes("ExportRequest"));
    await once(stream.end().resume(), "end");
  });
}
