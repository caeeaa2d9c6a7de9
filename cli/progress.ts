/** One line that says how far some long work has come. */
export interface Progress {
  show(text: string): void;
  /** Call it before anything else is printed. */
  clear(): void;
}

export const SILENT: Progress = { show() {}, clear() {} };

const ERASE_LINE = "\r\x1b[K";

/** Silent unless the stream is a terminal, so that logs and pipes get no control characters. */
export function progressOn(stream: Pick<NodeJS.WriteStream, "isTTY" | "columns" | "write">): Progress {
  if (!stream.isTTY || process.env.TERM === "dumb") return SILENT;
  return {
    // A line that wraps could not be erased.
    show: (text) => void stream.write(ERASE_LINE + text.slice(0, (stream.columns || 80) - 1)),
    clear: () => void stream.write(ERASE_LINE),
  };
}
