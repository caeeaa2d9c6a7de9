import { createHash } from "node:crypto";
import { closeSync, constants, openSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** The flag of macOS and the BSDs that takes a lock while opening. Node has no name for it. */
const O_EXLOCK = 0x20;

export type Release = () => void;

/**
 * Takes a name that one process on this machine can hold, or resolves to undefined when another holds it.
 * The kernel frees it when the holder dies, so there is no stale lock to judge.
 */
export async function claim(name: string): Promise<Release | undefined> {
  const key = `cufflink-${createHash("sha256").update(name).digest("hex").slice(0, 32)}`;
  try {
    return process.platform === "linux" ? await holdAbstractSocket(key) : holdFile(join(tmpdir(), key));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EADDRINUSE" || code === "EAGAIN") return undefined;
    throw error;
  }
}

function holdAbstractSocket(key: string): Promise<Release> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.on("error", reject).listen(`\0${key}`, () => resolve(() => void server.close()));
  });
}

function holdFile(path: string): Release {
  const fd = openSync(path, constants.O_CREAT | constants.O_RDWR | constants.O_NONBLOCK | O_EXLOCK, 0o600);
  return () => closeSync(fd);
}
