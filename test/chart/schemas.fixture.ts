import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../lib/part/package.ts";
import { scratchFolder } from "../harness/index.ts";
import type { Loose, Manifest } from "./chart.fixture.ts";

const TOOLS = execFileSync(packagePath("tools", "get.sh"), ["openapi", "crds"], { encoding: "utf8" }).trim();

/** The npm package with the types of each API group that Kubernetes itself does not have. */
const CUSTOM_GROUPS = new Map([
  ["cert-manager.io", "cert-manager"],
  ["gateway.networking.k8s.io", "gateway-api"],
  ["keda.sh", "keda"],
  ["monitoring.coreos.com", "prometheus-operator"],
]);

const packageOf = ({ apiVersion }: Manifest) => CUSTOM_GROUPS.get(apiVersion.split("/")[0] as string);

/** Resolves to what is wrong with the manifests, an unknown field included: "" if nothing is. */
export async function schemaProblems(manifests: readonly Manifest[]): Promise<string> {
  const distinct = [...new Map(manifests.map((each) => [JSON.stringify(each), each])).values()];
  const custom = await customProblems(distinct.filter(packageOf));
  return builtInProblems(distinct.filter((each) => !packageOf(each))) + custom;
}

/** kubeconform's own schemas are on the web, so it gets them from the pinned Kubernetes, made strict. */
function builtInProblems(manifests: readonly Manifest[]): string {
  const folder = scratchFolder();
  const { definitions } = JSON.parse(readFileSync(join(TOOLS, "openapi"), "utf8"));
  const inline = (schema: Loose): Loose => {
    if (schema.$ref?.endsWith(".Quantity")) return { type: ["string", "number"] };
    if (schema.$ref) return inline(definitions[schema.$ref.split("/").pop()]);
    if (schema.format === "int-or-string") return { type: ["string", "integer"] };
    const { type, required, items, properties, additionalProperties } = schema;
    if (properties === undefined) {
      return {
        type,
        items: items && inline(items),
        additionalProperties: additionalProperties && inline(additionalProperties),
      };
    }
    const fields = Object.entries(properties).map(([name, field]) => [name, inline(field)]);
    return { type, required, properties: Object.fromEntries(fields), additionalProperties: false };
  };
  const used = new Set(manifests.map(({ apiVersion, kind }) => `${apiVersion}/${kind}`));
  for (const definition of Object.values<Loose>(definitions)) {
    for (const { group, version, kind } of definition["x-kubernetes-group-version-kind"] ?? []) {
      if (!used.has(`${group && `${group}/`}${version}/${kind}`)) continue;
      writeFileSync(join(folder, `${kind.toLowerCase()}-${version}.json`), JSON.stringify(inline(definition)));
    }
  }
  const location = join(folder, "{{ .ResourceKind }}-{{ .ResourceAPIVersion }}.json");
  const input = manifests.map((each) => JSON.stringify(each)).join("\n---\n");
  return complaintsOf("kubeconform", ["-strict", "-schema-location", location], { input });
}

/** Each model checks its values, and the compiler, given the objects as literals, finds the unknown fields. */
async function customProblems(manifests: readonly Manifest[]): Promise<string> {
  const folder = scratchFolder();
  symlinkSync(join(TOOLS, "crds", "node_modules"), join(folder, "node_modules"));
  const lines = manifests.flatMap((manifest, index) => [
    `import { ${manifest.kind} as Model${index} } from "@kubernetes-models/${packageOf(manifest)}/${manifest.apiVersion}";`,
    `new Model${index}(${JSON.stringify({ metadata: manifest.metadata, spec: manifest.spec })}).validate();`,
  ]);
  const file = join(folder, "custom.mts");
  writeFileSync(file, lines.join("\n"));
  const flags = ["--strict", "--noEmit", "--skipLibCheck", "--module", "nodenext", file];
  const mistyped = complaintsOf(packagePath("node_modules", ".bin", "tsc"), flags, { cwd: folder });
  return mistyped || import(pathToFileURL(file).href).then(() => "", String);
}

function complaintsOf(command: string, args: string[], options: { input?: string; cwd?: string }): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, { ...options, encoding: "utf8" });
  if (error) throw error;
  return status === 0 ? "" : `${command} failed:\n${stdout}${stderr}`;
}
