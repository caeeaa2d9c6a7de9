import { text } from "node:stream/consumers";
import { askPassword } from "../prompt.ts";
import { UsageError } from "../usage.ts";

/** Asked for twice at a terminal, and otherwise the one line of the standard input. */
export async function readNewPassword(): Promise<string> {
  const { passwordProblem } = await import("../../lib/access/password.ts");
  const atTerminal = process.stdin.isTTY;
  const password = atTerminal ? await askPassword("New password: ") : (await text(process.stdin)).replace(/\r?\n$/, "");
  const problem = passwordProblem(password);
  if (problem !== undefined)
    throw new UsageError(`the password${atTerminal ? "" : " on the standard input"} ${problem}`);
  if (atTerminal && password !== (await askPassword("Once more: "))) throw new UsageError("the two passwords differ");
  return password;
}
