import { UsageError } from "./usage.ts";

/** The values of NAME=VALUE words, by name. */
export function groupByName(words: readonly string[]): Map<string, string[]> {
  const fields = new Map<string, string[]>();
  for (const [index, word] of words.entries()) {
    const equals = word.indexOf("=");
    if (equals < 1) throw new UsageError(`field ${index + 1} is not NAME=VALUE; quote a value that has blanks`);
    const name = word.slice(0, equals);
    const values = fields.get(name) ?? [];
    values.push(word.slice(equals + 1));
    fields.set(name, values);
  }
  return fields;
}
