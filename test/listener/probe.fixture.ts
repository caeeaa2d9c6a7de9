import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type Env, eventually, scratchFolder } from "../harness/index.ts";

export const PROBE_SERVER = fileURLToPath(new URL("probe-server.fixture.ts", import.meta.url));

/** The test's side of the probe servers that are started with its `env`. */
export class Probe {
  readonly #folder = scratchFolder();
  readonly env: Env = { PROBE_FOLDER: this.#folder };

  /** The ID of each call of RECORD, HOLD or HOLD_IDEMPOTENT that has started, as often as it has. */
  get journal(): string[] {
    return readFileSync(join(this.#folder, "journal"), { encoding: "utf8", flag: "a+" }).split("\n").slice(0, -1);
  }

  runsOf(id: string): number {
    return this.journal.filter((each) => each === id).length;
  }

  async started(...ids: string[]): Promise<void> {
    await eventually(() => ids.every((id) => this.runsOf(id) > 0));
  }

  /** Lets the calls that hold with this ID return. */
  release(id: string): void {
    writeFileSync(join(this.#folder, `released-${id}`), "");
  }
}
