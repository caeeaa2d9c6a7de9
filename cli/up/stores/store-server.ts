import { closeSync, fstatSync, openSync, readFileSync } from "node:fs";
import { delay, systemClock } from "../../../lib/time/clock.ts";
import { Child, type ChildOptions } from "../system/child.ts";

const POLL_MS = 15;
const LOG_LINES_SHOWN = 8;

/** An embedded server with its data and port settled. It can be launched again and again. */
export interface StoreServer {
  readonly name: string;
  readonly port: number;
  /** The signal at which it closes its connections, saves its data and exits. */
  readonly stopSignal: NodeJS.Signals;
  launch(): Launch;
  /** Removes what was set up outside the data folder. */
  dispose(): Promise<void>;
}

export interface Launch {
  readonly child: Child;
  /** Resolves when it takes connections. Rejects, with the end of its log, when it exits first. */
  readonly ready: Promise<void>;
}

export interface ServerCommand extends ChildOptions {
  readonly name: string;
  readonly command: string;
  readonly args: readonly string[];
  readonly logFile: string;
  isReady(child: Child): boolean | Promise<boolean>;
}

export function launchServer({ name, command, args, logFile, isReady, ...options }: ServerCommand): Launch {
  const log = openSync(logFile, "a", 0o600);
  const logStart = fstatSync(log).size;
  const child = new Child(command, args, { ...options, stdio: ["ignore", log, log] });
  closeSync(log);
  const untilReady = async (): Promise<void> => {
    while (child.alive) {
      if (await isReady(child)) return;
      await delay(systemClock, POLL_MS);
    }
    const lines = readFileSync(logFile).subarray(logStart).toString().trim().split("\n");
    throw new Error([`${name} did not start (${await child.ended})`, ...lines.slice(-LOG_LINES_SHOWN)].join("\n"));
  };
  return { child, ready: untilReady() };
}
