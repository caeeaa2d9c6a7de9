import { isIPv6 } from "node:net";

/** What counts as one source: an IPv4 address, or the /64 that one IPv6 host can pick its addresses from. */
export function networkOf(source: string): string {
  const address = source.replace(/^\[|\]$|%.*$/g, "");
  if (!isIPv6(address)) return source;
  const canonical = new URL(`http://[${address}]`).hostname.slice(1, -1);
  if (canonical.startsWith("::")) return canonical;
  const [head = [], tail = []] = canonical.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return `${groups.slice(0, 4).join(":")}::/64`;
}
