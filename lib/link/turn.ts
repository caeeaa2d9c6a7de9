export interface Flushable {
  flush(): void;
}

let due: Flushable[] = [];

function flushAll(): void {
  // A flush may feed another link, as a channel feeds its trunk. The loop sees those too.
  try {
    for (const item of due) item.flush();
  } finally {
    due = [];
  }
}

function browserScheduler(): () => void {
  // Unlike a timer, a message is neither clamped nor throttled in a background tab.
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = flushAll;
  return () => port2.postMessage(undefined);
}

const { setImmediate: immediate } = globalThis as { setImmediate?: (action: () => void) => unknown };
const schedule: () => void = immediate ? () => immediate(flushAll) : browserScheduler();

/** Flushes the item when this turn of the event loop has handled all the input that was ready. */
export function flushAtEndOfTurn(item: Flushable): void {
  if (due.push(item) === 1) schedule();
}
