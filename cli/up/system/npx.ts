const POLL_MS = 250;

/**
 * npx runs a command under a shell, and passes a SIGTERM on to that shell alone, which dies of it. So under
 * `npx cufflink`, the loss of the parent stands for the signal.
 */
export function onNpxStopped(stop: () => void): void {
  const { npm_lifecycle_event: event, npm_lifecycle_script: script = "" } = process.env;
  if (event !== "npx" || !/^["']?cufflink["']?$/.test(script)) return;
  const parent = process.ppid;
  setInterval(() => process.ppid !== parent && stop(), POLL_MS).unref();
}
