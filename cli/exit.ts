import { CommanderError } from "commander";
import { tell } from "./usage.ts";

const FAILURE = 1;
const WRONG_USAGE = 2;

/** Runs a command and ends the process when it settles, whatever connections or timers it has left. */
export async function exitAfter(run: () => Promise<void>): Promise<never> {
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    // A reader that has seen enough, such as `head`, is no failure.
    process.exit(error.code === "EPIPE" ? 0 : report(error));
  });
  // A terminal that has closed must not cut short an orderly stop.
  process.stderr.on("error", () => {});
  try {
    await run();
  } catch (error) {
    process.exitCode = report(error);
  }
  // Output to a pipe is written in the background, and exiting would cut it off.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))));
  process.exit();
}

/** Says what went wrong, and returns the exit status. */
function report(error: unknown): number {
  // Commander has printed its own message, or the help.
  if (error instanceof CommanderError) {
    if (error.code === "commander.error") return error.exitCode;
    return error.exitCode === 0 ? 0 : WRONG_USAGE;
  }
  const { name, message, errno } = (error instanceof Error ? error : new Error(String(error))) as Error & {
    errno?: unknown;
  };
  tell(`cufflink: ${typeof errno === "string" ? `${errno}: ` : ""}${message || name}`);
  return name === "UsageError" || name === "SettingsError" ? WRONG_USAGE : FAILURE;
}
