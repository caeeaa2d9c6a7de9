import type { Command } from "commander";
import { groupByName } from "../field-words.ts";
import { addUrlOption, type Target, withAdminSession } from "../session.ts";
import { addExamples } from "../usage.ts";

export function addPostCommand(program: Command): void {
  const command = program
    .command("post")
    .description("Post an event (admin)")
    .argument("<EVENT>", "The event's name")
    .argument(
      "[NAME=VALUE...]",
      "A field. Repeat a name for several values. What reads as a number is one, unless NAME:TYPE says otherwise",
    );
  addUrlOption(command);
  addExamples(command, [
    "cufflink post BANK.DEPOSIT ACCOUNT_ID=10000 AMOUNT=100.00",
    "cufflink post PARCEL.SENT ZIP:string=94110 LABEL:carray=aGVsbG8=",
    "cufflink post ALERT 'STRING=disk 3 is full'",
  ]);
  command.action(async (name: string, words: string[], options: Target) => {
    const { readEventFields } = await import("../post/fields.ts");
    const data = readEventFields(groupByName(words));
    await withAdminSession(options, (session) => session.post(name, data));
  });
}
