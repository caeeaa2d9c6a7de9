import { useEffect, useState } from "react";

export interface Action {
  readonly busy: boolean;
  readonly error: unknown;
  /** Does nothing while the last work is under way, so that a double click acts once. */
  run(work: () => unknown): void;
}

/** Work that the user starts, and whose failure the caller shows. */
export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: unknown }>({ busy: false });
  return {
    busy: state.busy,
    error: state.error,
    run(work) {
      if (state.busy) return;
      setState({ busy: true });
      new Promise((resolve) => resolve(work())).then(
        () => setState({ busy: false }),
        (error: unknown) => setState({ busy: false, error }),
      );
    },
  };
}

export interface Loaded<Value> {
  readonly value?: Value;
  readonly error?: unknown;
}

/** Loads again whenever `load` is another function, and keeps the last value meanwhile. */
export function useLoaded<Value>(load: () => Promise<Value>): Loaded<Value> {
  const [state, setState] = useState<Loaded<Value>>({});
  useEffect(() => {
    let wanted = true;
    load().then(
      (value) => wanted && setState({ value }),
      (error: unknown) => wanted && setState({ error }),
    );
    return () => {
      wanted = false;
    };
  }, [load]);
  return state;
}
