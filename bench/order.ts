/** A record of 30 fields, as a business application would send: ten each of text, integers and doubles. */
export const ORDER: Readonly<Record<string, string | number>> = Object.fromEntries(
  Array.from({ length: 10 }, (_, index) => [
    [`TEXT_${index}`, `line ${index} of the order`],
    [`COUNT_${index}`, 1000 + index],
    [`PRICE_${index}`, index + 0.25],
  ]).flat(),
);

export function typeOfValue(value: string | number): "string" | "integer" | "double" {
  if (typeof value === "string") return "string";
  return Number.isInteger(value) ? "integer" : "double";
}
