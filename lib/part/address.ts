import { BlockList, isIPv6 } from "node:net";
import { networkInterfaces } from "node:os";
import { joinHostPort } from "../grpc/server.ts";

const WILDCARDS = new Set(["0.0.0.0", "::"]);

const loopback = new BlockList();
loopback.addSubnet("127.0.0.0", 8);
loopback.addAddress("::1", "ipv6");

export function isLoopback(address: string): boolean {
  return address === "localhost" || loopback.check(address, isIPv6(address) ? "ipv6" : "ipv4");
}

/** The address at which others reach this process. A wildcard stands for the machine's own address. */
export function advertisedAddress(settings: { host: string; advertiseHost: string | undefined }, port: number): string {
  const host = settings.advertiseHost ?? (WILDCARDS.has(settings.host) ? machineAddress() : settings.host);
  return joinHostPort(host, port);
}

function machineAddress(): string {
  const outward = Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ internal, scopeid }) => !internal && !scopeid);
  return (outward.find(({ family }) => family === "IPv4") ?? outward[0])?.address ?? "127.0.0.1";
}
