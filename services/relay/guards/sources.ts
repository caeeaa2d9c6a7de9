import type { IncomingMessage } from "node:http";
import { isIP, SocketAddress } from "node:net";
import proxyAddr from "@fastify/proxy-addr";

/** Works out whom a request counts against. Only a configured proxy is believed about the client behind it. */
export class Sources {
  readonly #trusts: ((address: string, hop: number) => boolean) | undefined;

  constructor(trustedProxies: readonly string[] = []) {
    this.#trusts = trustedProxies.length > 0 ? proxyAddr.compile([...trustedProxies]) : undefined;
  }

  isProxy(peer: string): boolean {
    return this.#trusts?.(peer, 0) ?? false;
  }

  of(peer: string, forwardedFor?: string): string {
    if (this.#trusts === undefined || forwardedFor === undefined) return networkOf(peer);
    const request = { socket: { remoteAddress: peer }, headers: { "x-forwarded-for": forwardedFor } };
    const client = proxyAddr(request as unknown as IncomingMessage, this.#trusts);
    return networkOf(isIP(client) ? client : peer);
  }
}

/** One IPv6 client has a whole /64 to choose from. */
function networkOf(address: string): string {
  if (!address.includes(":")) return address;
  const canonical = new SocketAddress({ address: address.replace(/%.*/, ""), family: "ipv6" }).address;
  if (canonical.startsWith("::")) return canonical.replace(/^::ffff:(?=\d+\.)/, "");
  const [head = [], tail = []] = canonical.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill("0"), ...tail];
  return `${groups.slice(0, 4).join(":")}::/64`;
}
