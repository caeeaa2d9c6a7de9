/** In JavaScript a misspelt option, such as `autoTran`, would otherwise be dropped without a word. */
export function checkOptionNames(owner: string, options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw new TypeError(`${owner} has no option ${unknown}; it takes ${known.join(", ")}`);
}
