import type { StateReport } from "../../../lib/part/supervision.ts";
import type { Supervised } from "../../harness/index.ts";

/** What can be killed or frozen, and brought back: a replica, PostgreSQL or NATS. */
export interface Victim {
  kill(): Promise<void>;
  restart(): Promise<void>;
  pause(): void;
  resume(): void;
}

/** One replica of a part or an app server, through all the processes that it has been. */
export class Replica implements Victim {
  readonly name: string;
  /** Its processes so far, with what each printed. */
  readonly runs: Supervised[] = [];
  /** Its id and address, while it is ready. A paused one stays ready. */
  report: StateReport | undefined;
  readonly #spawn: () => Supervised;
  readonly #ended = new Set<Supervised>();

  constructor(name: string, spawn: () => Supervised) {
    this.name = name;
    this.#spawn = spawn;
  }

  get current(): Supervised {
    const run = this.runs.at(-1);
    if (run === undefined) throw new Error(`${this.name} has not been started`);
    return run;
  }

  /** The processes that ended although the test did not end them. */
  get crashes(): Supervised[] {
    return this.runs.filter((run) => !run.child.alive && !this.#ended.has(run));
  }

  /** Kills it if it runs, starts it, and resolves when it is ready. */
  async restart(): Promise<void> {
    await this.kill();
    this.runs.push(this.#spawn());
    this.report = await this.current.ready();
  }

  kill(): Promise<void> {
    return this.stop("SIGKILL");
  }

  /** SIGTERM makes it drain. */
  async stop(signal: NodeJS.Signals = "SIGTERM"): Promise<void> {
    const run = this.runs.at(-1);
    this.report = undefined;
    if (run?.child.alive) this.#ended.add(run);
    await run?.stop(signal);
  }

  pause(): void {
    this.current.child.process.kill("SIGSTOP");
  }

  resume(): void {
    this.current.child.process.kill("SIGCONT");
  }
}
