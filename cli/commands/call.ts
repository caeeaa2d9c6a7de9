import type { Command } from "commander";
import { groupByName } from "../field-words.ts";
import { addUrlOption, type Target, withSession } from "../session.ts";
import { addExamples } from "../usage.ts";

export function addCallCommand(program: Command): void {
  const command = program
    .command("call")
    .description("Call a service, and print its code and data as JSON")
    .argument("<SERVICE>", "The service's name")
    .argument(
      "[NAME=VALUE...]",
      "A field. Repeat a name for several values. A carray is base64, and a nested buffer JSON",
    );
  addUrlOption(command);
  addExamples(command, [
    "cufflink call TOUPPER STRING=hello",
    "cufflink call TRANSFER ACCOUNT_ID=10000 ACCOUNT_ID=20000 SAMOUNT=100.00",
    "cufflink call ECHO CARRAY=aGVsbG8=",
  ]);
  command.action(async (service: string, words: string[], options: Target) => {
    const fields = groupByName(words);
    const { formatReply, readFields } = await import("../call/fields.ts");
    const { ServiceFailure } = await import("../../lib/errors/service-failure.ts");
    await withSession(options, async (session) => {
      const definition = await session.describe(service);
      try {
        process.stdout.write(
          formatReply(await session.call(service, readFields(fields, definition)), definition, "output"),
        );
      } catch (error) {
        if (error instanceof ServiceFailure) process.stdout.write(formatReply(error, definition, "error"));
        throw error;
      }
    });
  });
}
