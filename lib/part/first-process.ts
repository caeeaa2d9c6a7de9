import { constants } from "node:os";

// The image loads this before any other code. The kernel drops a signal for which a container's first process
// has no handler, so one that was still loading would miss its SIGTERM and run until it was killed.
if (process.pid === 1) {
  for (const signal of ["SIGTERM", "SIGINT"] as const) {
    process.on(signal, () => {
      if (process.listenerCount(signal) === 1) process.exit(128 + constants.signals[signal]);
    });
  }
}
