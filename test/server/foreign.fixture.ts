import assert from "node:assert/strict";
import { test } from "node:test";
import { promisify } from "node:util";
import * as grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { packagePath } from "../../lib/part/package.ts";
import { SECRETS } from "../harness/index.ts";
import type { System } from "./system.fixture.ts";

interface Invocation {
  readonly buffer: { readonly fields: readonly [{ readonly strings: readonly [string] }] };
}

/** Only the .proto files and a stock gRPC library, which is all that another language has. */
const contract = loadSync(["cufflink/v1/server.proto", "cufflink/v1/repository.proto"], {
  includeDirs: [packagePath("proto")],
});

function reverse({ request }: { request: Invocation }, respond: grpc.sendUnaryData<unknown>): void {
  const [text] = request.buffer.fields[0].strings;
  if (text === "crash") return respond(new Error("the password is hunter2"));
  const buffer = { fields: [{ name: "STRING", strings: [[...text].reverse().join("")] }] };
  respond(null, { failed: text === "fail", code: text.length, buffer });
}

export function foreignCases(system: System): void {
  test("a unary Call and an advert are enough", async (t) => {
    const server = new grpc.Server();
    server.addService(contract["cufflink.v1.AppServer"] as grpc.ServiceDefinition, { Call: reverse });
    const port = await promisify(server.bindAsync).call(server, "127.0.0.1:0", grpc.ServerCredentials.createInsecure());
    t.after(() => server.forceShutdown());

    const Repository = grpc.makeClientConstructor(contract["cufflink.v1.Repository"] as grpc.ServiceDefinition, "");
    const repository = new Repository(system.repositories[0] as string, grpc.credentials.createInsecure());
    t.after(() => repository.close());
    const parameters = [{ name: "STRING", type: "FIELD_TYPE_STRING", input: true, output: true, count: 1 }];
    const types = { inputType: "BUFFER_TYPE_STRING", outputType: "BUFFER_TYPE_STRING" };
    const offers = [{ service: "REVERSE" }];
    const metadata = new grpc.Metadata();
    metadata.set("cufflink-secret", SECRETS.CUFFLINK_SERVER_SECRET);
    await promisify(repository.Advertise as (request: object, metadata: object, done: () => void) => void).call(
      repository,
      {
        advert: { id: "foreign-1", name: "foreign", address: `127.0.0.1:${port}`, offers, unary: true },
        definitions: [{ name: "REVERSE", package: "FOREIGN", exported: true, ...types, parameters }],
      },
      metadata,
    );

    const call = (STRING: string) => system.session.call("REVERSE", { STRING });
    assert.deepEqual(await call("abc"), { code: 3, data: { STRING: "cba" } });
    await assert.rejects(call("fail"), { errno: "TPESVCFAIL", code: 4, data: { STRING: "liaf" } });
    await assert.rejects(call("crash"), { errno: "TPESVCERR", message: /^(?!.*hunter2)/ });
  });
}
