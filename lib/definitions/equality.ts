/** Compares definitions or their parts by value. A key that is absent equals one that is undefined. */
export function isSame<Part>(one: Part, other: Part): boolean {
  if (!isObject(one) || !isObject(other)) return one === other;
  for (const key in one) if (!isSame<unknown>(one[key], other[key])) return false;
  for (const key in other) if (other[key] !== undefined && !(key in one)) return false;
  return true;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}
