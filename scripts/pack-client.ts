// Writes cufflink-client-VERSION.tgz: the built files that the client and the Jolt classes import, and no others.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import { packagePath } from "../lib/part/package.ts";

const DEPENDENCIES = ["@bufbuild/protobuf", "ws"];
/** Loaded only for a grpc:// address. */
const OPTIONAL_PEERS = ["@grpc/grpc-js"];

const SPECIFIER = /(?:^(?:import|export)\b[^;"]*\bfrom |^import |\bimport\()"([^"]+)"/gm;

const README = `# cufflink-client

The client library of Cufflink, for browsers and Node, without the gateway.

\`\`\`ts
import { connect } from "cufflink-client";
import { JoltSession } from "cufflink-client/jolt";
\`\`\`

These are \`cufflink/client\` and \`cufflink/jolt\` of the package \`cufflink\`, whose docs describe them.
For a \`grpc://\` address, install \`@grpc/grpc-js\` too.
`;

const whole = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
const entries: Record<string, Record<string, string>> = {
  ".": whole.exports["./client"],
  "./jolt": whole.exports["./jolt"],
};

function reachableFiles(): Set<string> {
  const files = new Set(
    Object.values(entries).flatMap((entry) => Object.values(entry).map((path) => posix.normalize(path))),
  );
  for (const file of files) {
    for (const [, name = ""] of readFileSync(packagePath(file), "utf8").matchAll(SPECIFIER)) {
      if (name.startsWith(".")) {
        files.add(posix.join(file, "..", name).replace(/\.[jt]s$/, file.endsWith(".d.ts") ? ".d.ts" : ".js"));
      } else if (
        !/^(#|node:)/.test(name) &&
        ![...DEPENDENCIES, ...OPTIONAL_PEERS].some((each) => `${name}/`.startsWith(`${each}/`))
      ) {
        throw new Error(`${file} imports ${name}, which the client must not depend on`);
      }
    }
  }
  return files;
}

const rangesOf = (names: string[]) => Object.fromEntries(names.map((name) => [name, whole.dependencies[name]]));

const manifest = {
  name: "cufflink-client",
  version: whole.version,
  description: "The client library of the Cufflink gateway, with the Jolt classes",
  license: whole.license,
  type: whole.type,
  engines: whole.engines,
  exports: { ...entries, "./package.json": "./package.json" },
  imports: whole.imports,
  dependencies: rangesOf(DEPENDENCIES),
  peerDependencies: rangesOf(OPTIONAL_PEERS),
  peerDependenciesMeta: Object.fromEntries(OPTIONAL_PEERS.map((name) => [name, { optional: true }])),
};

const folder = mkdtempSync(join(tmpdir(), "cufflink-client-"));
try {
  for (const file of [...reachableFiles(), "LICENSE"]) cpSync(packagePath(file), join(folder, file));
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  writeFileSync(join(folder, "README.md"), README);
  execFileSync("npm", ["pack", "--loglevel=warn", "--pack-destination", process.cwd()], {
    cwd: folder,
    stdio: "inherit",
  });
} finally {
  rmSync(folder, { recursive: true });
}
