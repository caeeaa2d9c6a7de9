import type { Command } from "commander";
import { addExamples, UsageError } from "../usage.ts";

export function addFilterCommand(program: Command): void {
  const command = program
    .command("filter")
    .description("Try a filter on some data, and print true or false; needs no server")
    .argument("<FILTER>", "A condition on the fields, or a pattern on the text of a STRING buffer")
    .option("--data <JSON>", "The event's data, as a JSON object", "{}")
    // A filter may begin with a minus sign.
    .allowUnknownOption()
    .action(async (filter: string, { data }: { data: string }) => {
      process.stdout.write(`${await evaluate(filter, data)}\n`);
    });
  addExamples(command, [
    `cufflink filter "AMOUNT > 50 && BRANCH[?] == 'north'" --data '{"AMOUNT":100.5,"BRANCH":["south","north"]}'`,
    `cufflink filter 'disk .* full' --data '{"STRING":"disk 3 is full"}'`,
  ]);
}

async function evaluate(source: string, json: string): Promise<boolean> {
  const [{ eventBufferFromJson }, { Fields }, filters, { defaultLimits }, { CufflinkError }] = await Promise.all([
    import("../../lib/events/buffer-type.ts"),
    import("../../lib/filter/fields.ts"),
    import("../../lib/filter/filter.ts"),
    import("../../lib/limits/defaults.ts"),
    import("../../lib/errors/cufflink-error.ts"),
  ]);
  try {
    const fields = new Fields(eventBufferFromJson(Buffer.from(json), defaultLimits));
    const compile = fields.text === undefined ? filters.compileFieldFilter : filters.compileFilter;
    return compile(source, defaultLimits).matches(fields);
  } catch (error) {
    if (!(error instanceof CufflinkError)) throw error;
    throw new UsageError(error.reason === "bad-expression" ? error.message : `--data: ${error.message}`);
  }
}
