import type { Fact } from "./facts.ts";
import { type JsonSchema, schemaFacts } from "./json-schema.ts";

/** Many keys take the same dozens of values for a pod, so they are listed once, for the top-level `pod`. */
export function helmFacts(schema: JsonSchema, defaults: unknown): Fact[] {
  const facts = schemaFacts(schema, { document: schema, path: "values", writer: "user", fallback: defaults });
  const lines = new Set(facts.map(({ line }) => line));
  const podLines = [...lines].filter((line) => line.startsWith("values.pod."));
  const owners = Object.keys(schema.properties ?? {}).filter(
    (key) => podLines.length > 0 && podLines.every((line) => lines.has(line.replace("values.", `values.${key}.`))),
  );
  const isRepeated = (line: string): boolean =>
    owners.some((key) => podLines.includes(line.replace(`values.${key}.`, "values.")));
  return [
    ...facts.filter(({ line }) => !isRepeated(line)),
    ...owners.map((key) => ({ line: `values.${key}.pod: takes all that values.pod does` })),
  ];
}
