import { useEffect, useState } from "react";
import type { Loaded } from "./use-action.ts";

/** Loads again after each pause. A hidden tab asks for nothing, and so lets its session go idle. */
export function usePoll<Value>(load: () => Promise<Value>, pauseMs: number): Loaded<Value> {
  const [state, setState] = useState<Loaded<Value>>({});
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let wanted = true;
    const poll = async (): Promise<void> => {
      try {
        if (document.hidden) return;
        const value = await load();
        if (wanted) setState((last) => (last.value === value && last.error === undefined ? last : { value }));
      } catch (error) {
        if (wanted) setState((last) => ({ ...last, error }));
      } finally {
        if (wanted) timer = setTimeout(poll, pauseMs);
      }
    };
    void poll();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [load, pauseMs]);
  return state;
}
