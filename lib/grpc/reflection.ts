import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { handleBidiStreamingCall, MethodDefinition, Server } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { protoPath as healthProto } from "grpc-health-check";
import { packagePath } from "../part/package.ts";

const PATHS = ["v1", "v1alpha"].map((version) => `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`);

type Rpc = MethodDefinition<unknown, unknown> & { readonly serve: handleBidiStreamingCall<unknown, unknown> };

/** The descriptors are built at the first request: that is a third of a process's start, and few ever get one. */
export function addReflection(server: Server, served: Iterable<string>): void {
  let rpcs: Map<string, Rpc> | undefined;
  for (const path of PATHS) {
    const rpc = (): Rpc => {
      rpcs ??= buildRpcs(served);
      return rpcs.get(path) as Rpc;
    };
    const serve: Rpc["serve"] = (call) => rpc().serve(call);
    const serialize = (response: unknown): Buffer => rpc().responseSerialize(response);
    server.register(path, serve, serialize, (bytes) => rpc().requestDeserialize(bytes), "bidi");
  }
}

function buildRpcs(served: Iterable<string>): Map<string, Rpc> {
  const { ReflectionService }: typeof import("@grpc/reflection") = createRequire(import.meta.url)("@grpc/reflection");
  const root = packagePath("proto");
  const files = readdirSync(join(root, "cufflink/v1")).map((file) => `cufflink/v1/${file}`);
  const definitions = loadSync([...files, healthProto], { includeDirs: [root], keepCase: true });
  const rpcs = new Map<string, Rpc>();
  new ReflectionService(definitions, { services: [...served, "grpc.health.v1.Health"] }).addToServer({
    addService(service, implementation) {
      for (const [name, method] of Object.entries(service)) {
        rpcs.set(method.path, { ...method, serve: implementation[name] as Rpc["serve"] });
      }
    },
  });
  return rpcs;
}
