import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Server } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { ReflectionService } from "@grpc/reflection";
import { protoPath as healthProto } from "grpc-health-check";
import { packagePath } from "../part/package.ts";

export function addReflection(server: Server, served: Iterable<string>): void {
  const root = packagePath("proto");
  const files = readdirSync(join(root, "cufflink/v1")).map((file) => `cufflink/v1/${file}`);
  const definitions = loadSync([...files, healthProto], { includeDirs: [root], keepCase: true });
  new ReflectionService(definitions, { services: [...served, "grpc.health.v1.Health"] }).addToServer(server);
}
