import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { parts } from "../../../cli/parts.ts";
import { upSettings } from "../../../cli/up/settings.ts";
import { catalogue } from "../../../lib/errors/catalogue/index.ts";
import { packagePath } from "../../../lib/part/package.ts";
import { metricCatalogue } from "../../../lib/telemetry/catalogue.ts";
import { serverSettings } from "../../../sdk/server/settings.ts";
import { openApiDocument } from "../../../services/relay/http/openapi/document.ts";
import { builtProgram, commandFacts, settingFacts } from "./commands.ts";
import type { Fact } from "./facts.ts";
import { helmFacts } from "./helm.ts";
import { type OpenApi, openApiFacts, relayApp, routeFacts } from "./http.ts";
import { migrationFacts } from "./migrations.ts";
import { type Conditions, exportFacts } from "./package-exports.ts";
import { protoSurface } from "./proto.ts";
import { type Surface, surfaceOfFacts } from "./surface.ts";

export const RECORDS = packagePath("test", "compatibility", "records");

const read = (path: string): string => readFileSync(packagePath(path), "utf8");
const packageExports: Record<string, Conditions | string> = JSON.parse(read("package.json")).exports;

/** All that a release promises to keep. It reads `dist`, so build first. */
export const surfaces: readonly Surface[] = [
  protoSurface(packagePath()),
  ...Object.entries(packageExports).flatMap(([path, conditions]) =>
    typeof conditions === "string"
      ? []
      : surfaceOfFacts(`export${path.slice(1).replaceAll("/", "-")}.txt`, () => exportFacts(packagePath(), conditions)),
  ),
  surfaceOfFacts("commands.txt", commands),
  surfaceOfFacts("variables.txt", variables),
  surfaceOfFacts("http.txt", async () => [
    ...(await routeFacts(relayApp)),
    ...openApiFacts(openApiDocument([]) as unknown as OpenApi),
  ]),
  surfaceOfFacts("helm.txt", () =>
    helmFacts(JSON.parse(read("helm/cufflink/values.schema.json")), parse(read("helm/cufflink/values.yaml"))),
  ),
  surfaceOfFacts("errors.txt", () =>
    Object.entries(catalogue).map(([reason, { errno, status }]) => ({ line: `${reason} ${errno} ${status}` })),
  ),
  surfaceOfFacts("metrics.txt", () =>
    Object.entries(metricCatalogue).map(([name, { kind }]) => ({ line: `${name} ${kind}` })),
  ),
  surfaceOfFacts("migrations.txt", () => migrationFacts(packagePath("services"))),
];

async function commands(): Promise<Fact[]> {
  const facts: Fact[] = [];
  for (const named of ["up", ...Object.keys(parts)]) facts.push(...commandFacts(await builtProgram(named)));
  return facts;
}

async function variables(): Promise<Fact[]> {
  const facts = [...settingFacts("up", upSettings), ...settingFacts("app server", serverSettings)];
  for (const [name, part] of Object.entries(parts)) facts.push(...settingFacts(name, await part.settings()));
  // A logon's variables are no settings: each is read where it is used.
  const ofLogon = [...read("cli/session.ts").matchAll(/\bvariable\("(\w+)"\)/g)];
  return [...facts, ...ofLogon.map(([, name]) => ({ line: `logon CUFFLINK_${name}` }))];
}
