/** NATS writes times with up to nine decimals, and `Date` keeps three. An empty stream's time is in the year 1. */
export function microsecondsOf(time: string): number {
  const decimals = /\.(\d+)/.exec(time)?.[1] ?? "";
  return Math.max(0, Date.parse(time.replace(/\.\d+/, "")) * 1000 + Number(decimals.padEnd(6, "0").slice(0, 6)));
}

export function natsTimeOf(microseconds: number): string {
  const rest = String(microseconds % 1000).padStart(3, "0");
  return new Date(Math.floor(microseconds / 1000)).toISOString().replace("Z", `${rest}Z`);
}
