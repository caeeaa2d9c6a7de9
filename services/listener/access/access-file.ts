import { isDeepStrictEqual } from "node:util";
import { changeOf, parseAccessFile, readAccessText } from "../../../lib/access/file.ts";
import { messageOf } from "../../../lib/errors/cufflink-error.ts";
import type { AccessChange } from "../../../lib/gen/cufflink/v1/access.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { SettingsError } from "../../../lib/settings/read.ts";
import type { AccessStore } from "./access-store.ts";
import { checkChange } from "./check-change.ts";

/** The file is read, not watched: a Kubernetes volume changes by a swap of links, which watchers miss. */
export const ACCESS_FILE_POLL_MS = 1000;

const AUTHOR = { user: "", sessionId: "", action: "accessFile" };

/** The file that a listener keeps the directory in step with. */
export class AccessFile {
  readonly #path: string;
  readonly #log: Logger;
  #parsed: { readonly text: string; readonly file: ReturnType<typeof parseAccessFile> } | undefined;
  #applied: AccessChange | undefined;

  constructor(path: string, log: Logger) {
    this.#path = path;
    this.#log = log;
  }

  /** The sections that it sets, which commands may not change. Undefined until it has been applied. */
  get sections(): readonly string[] | undefined {
    return this.#applied?.replace;
  }

  /** For the start, when there is nothing good to fall back on. */
  async check(): Promise<void> {
    await this.#read()
      .then(checkChange)
      .catch((error) => {
        throw new SettingsError(`CUFFLINK_ACCESS_FILE: ${messageOf(error)}`);
      });
  }

  /** Only what has changed here is applied, so that a listener whose copy lags does not undo another's work. */
  async apply(access: AccessStore): Promise<void> {
    const change = await this.#read();
    if (isDeepStrictEqual(change, this.#applied)) return;
    const { length } = await access.change(change, AUTHOR);
    this.#applied = change;
    this.#log.info({ path: this.#path, changes: length }, "applied the access file");
  }

  async #read(): Promise<AccessChange> {
    const text = await readAccessText(this.#path);
    if (this.#parsed?.text !== text) this.#parsed = { text, file: parseAccessFile(this.#path, text) };
    return changeOf(this.#path, this.#parsed.file);
  }
}
