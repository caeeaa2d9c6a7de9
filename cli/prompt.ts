import { createInterface } from "node:readline";
import { Writable } from "node:stream";

/** Asks at the terminal, and echoes nothing. Rejects at Ctrl-C or Ctrl-D. */
export function askPassword(question: string): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: nowhere, terminal: true, historySize: 0 });
  process.stderr.write(question);
  return new Promise<string>((resolve, reject) => {
    terminal.once("line", resolve).once("close", () => reject(new Error("no password was given")));
  }).finally(() => {
    terminal.close();
    process.stderr.write("\n");
  });
}
