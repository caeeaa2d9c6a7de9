import type { Field, TypedBuffer } from "../../../lib/gen/cufflink/v1/buffer.ts";
import type { Route } from "../../../lib/gen/cufflink/v1/repository.ts";

export type RouteMatcher = (request: TypedBuffer) => boolean;

interface Bound {
  readonly text: string;
  /** A bigint where it can be, so that the ends of a long's range are exact. */
  readonly number: number | bigint;
}

function boundOf(text: string | undefined): Bound | undefined {
  if (text === undefined) return undefined;
  return { text, number: /^-?\d+$/.test(text) ? BigInt(text) : Number(text) };
}

function firstValue(field: Field | undefined): number | bigint | string | undefined {
  return field?.integers[0] ?? field?.longs[0] ?? field?.doubles[0] ?? field?.strings[0];
}

/** A request without the field is routed as if it held 0, which is what a VIEW would hold. */
export function compileRoute(route: Route | undefined): RouteMatcher {
  if (route === undefined || route.field === "") return () => true;
  const ranges = route.ranges.map(({ min, max }) => ({ min: boundOf(min), max: boundOf(max) }));
  return (request) => {
    const value = firstValue(request.fields.find(({ name }) => name === route.field)) ?? 0;
    const kind = typeof value === "string" ? "text" : "number";
    return ranges.some(({ min, max }) => (!min || value >= min[kind]) && (!max || value <= max[kind]));
  };
}
