import { isIPv4, isIPv6 } from "node:net";

/** A value of a flag or a key that cannot be used. The message follows its name. */
export class ValueProblem extends Error {}

export interface Address {
  readonly host: string;
  readonly port: number;
  /** As our settings take it. */
  readonly text: string;
}

/** Family 2 is TCP/IP. A whole sockaddr_in ends with zeros. */
const HEXADECIMAL = /^(?:0x|\\{1,2}x)0002([\da-f]{4})([\da-f]{8})(?:00)*$/i;
const NAMED = /^(?:\/\/)?(?:\[([\da-f:.]+)\]|([\w.-]+)):(\w+)$/i;
const MAX_PORT = 65_535;

/** `//host:port`, `host:port` or `0x0002PPPPNNNNNNNN`. */
export function parseAddress(text: string): Address {
  const [, hexPort, hexHost] = HEXADECIMAL.exec(text) ?? [];
  if (hexPort && hexHost) return addressOf(Buffer.from(hexHost, "hex").join("."), Number.parseInt(hexPort, 16));
  const [, bracketed, name, port] = NAMED.exec(text) ?? [];
  const host = bracketed ?? name;
  if (host === undefined || port === undefined) throw new ValueProblem("must be //host:port or 0x0002PPPPNNNNNNNN");
  if (!/^\d+$/.test(port)) throw new ValueProblem("must have the port's number in place of its name");
  const isSound = bracketed === undefined ? /[^\d.]/.test(host) || isIPv4(host) : isIPv6(host);
  if (!isSound) throw new ValueProblem("has an IP address that is not valid");
  return addressOf(host, Number(port));
}

function addressOf(host: string, port: number): Address {
  if (port > MAX_PORT) throw new ValueProblem(`has a port above ${MAX_PORT}`);
  return { host, port, text: `${isIPv6(host) ? `[${host}]` : host}:${port}` };
}

/** Whether the text still has a template's gap: $VAR, ${VAR}, {VAR}, <words>, @VAR@ or %VAR%. */
export function hasPlaceholder(text: string): boolean {
  return /[$<{]|@\w+@|%\w+%/.test(text);
}

/** For a migration, which needs only the port, the host may be a template's gap. Undefined if more than that is. */
export function parseTemplateAddress(text: string): Address | undefined {
  if (!hasPlaceholder(text)) return parseAddress(text);
  const port = /:(\d+)$/.exec(text)?.[1];
  return port === undefined ? undefined : { ...addressOf("", Number(port)), text };
}
