import { Option } from "commander";
import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";

export interface FormatOptions {
  readonly format: "json" | "bulk";
}

export function formatOption(): Option {
  return new Option("--format <FORMAT>", "The JSON form, or a bulk loader file")
    .choices(["json", "bulk"])
    .default("json");
}

export async function formatDefinitions(
  services: readonly ServiceDefinition[],
  { format }: FormatOptions,
): Promise<string> {
  if (format === "json") return (await import("../../lib/definitions/json-writer.ts")).definitionsToJson(services);
  return (await import("../../lib/definitions/bulk/writer.ts")).definitionsToBulk(services);
}
