import { useState } from "react";

/** The start of a long list, and a button that shows more of it. */
export function useShown<Item>(items: readonly Item[], step: number) {
  const [count, setCount] = useState(step);
  const more = items.length > count && (
    <button type="button" className="more" onClick={() => setCount(count + step)}>
      Show more ({(items.length - count).toLocaleString("en")} left)
    </button>
  );
  return [items.slice(0, count), more] as const;
}
