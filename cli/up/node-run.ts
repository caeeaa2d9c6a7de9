import type { ScaleRequest, StateReport } from "../../lib/part/supervision.ts";
import { HopelessStart, type Run } from "./keeper.ts";
import { Child } from "./system/child.ts";

/** Where a child finds the socket that is handed to it: after the standard three and the IPC channel. */
export const INHERITED_FD = 4;
const WRONG_USAGE = 2;

export interface NodeProgram {
  readonly name: string;
  readonly args: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** A socket of ours, which the child gets as INHERITED_FD. */
  readonly socketFd?: number;
  onScale?(request: ScaleRequest): void;
}

/** A run of a part or an app server, which reports its state over IPC. */
export class NodeRun implements Run {
  readonly ready: Promise<void>;
  readonly draining: Promise<void>;
  readonly ended: Promise<string>;
  readonly #child: Child;
  #report: StateReport | undefined;

  constructor({ name, args, env, socketFd, onScale }: NodeProgram) {
    // Whatever a child prints goes to stderr, so that stdout holds only the ready line.
    const stdio = ["ignore", 2, 2, "ipc", ...(socketFd === undefined ? [] : [socketFd])] as const;
    const child = new Child(process.execPath, args, { env, stdio: [...stdio] });
    this.#child = child;
    this.ended = child.ended;
    child.process.on("message", (message: StateReport | ScaleRequest) => {
      if (message.cufflink !== "scale") this.#report = message;
      else if (this.#report?.cufflink !== "draining") onScale?.(message);
    });
    const reported = (state: StateReport["cufflink"]) =>
      new Promise<void>((resolve) => child.process.on("message", () => this.#report?.cufflink === state && resolve()));
    this.draining = reported("draining");
    const endedEarly = child.ended.then((how) => {
      if (child.process.exitCode === WRONG_USAGE) throw new HopelessStart(`the ${name} refused its settings`);
      throw new Error(`the ${name} did not start: ${how}`);
    });
    this.ready = Promise.race([reported("ready"), endedEarly]);
  }

  /** Known once it listens. */
  get id(): string | undefined {
    return this.#report?.id;
  }

  stop(graceMs: number): Promise<string> {
    return this.#child.stop("SIGTERM", graceMs);
  }
}
