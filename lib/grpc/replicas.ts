import dns from "node:dns";
import { isIP } from "node:net";

/**
 * For a name that stands for several replicas, as a headless Service does: a gRPC target that lists them in a
 * random order. gRPC takes the first that answers. Its own `shuffleAddressList` never puts the second one first.
 */
export async function shuffledReplicas(address: string): Promise<string | undefined> {
  const [, host, port] = /^([^[]+):(\d+)$/.exec(address) ?? [];
  if (host === undefined || isIP(host) !== 0) return undefined;
  // A name that is unknown is left to gRPC, which reports it as it does any failure to connect.
  const found = await dns.promises.lookup(host, { all: true }).catch(() => []);
  const family = found[0]?.family;
  const replicas = found.filter((each) => each.family === family);
  if (replicas.length < 2) return undefined;
  const shuffled = replicas.map(({ address: ip }) => ({ ip, rank: Math.random() })).sort((a, b) => a.rank - b.rank);
  return `ipv${family}:${shuffled.map(({ ip }) => (family === 6 ? `[${ip}]:${port}` : `${ip}:${port}`))}`;
}
