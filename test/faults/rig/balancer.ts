import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { LOOPBACK } from "../../../cli/up/system/ports.ts";
import type { Replica } from "./replica.ts";

export interface Balancer {
  readonly url: string;
  close(): void;
}

/** One address for all relays, as a Kubernetes Service gives: each connection goes to the next that is ready. */
export async function startBalancer(relays: readonly Replica[]): Promise<Balancer> {
  const clients = new Set<Socket>();
  let turn = 0;
  const server = createServer({ noDelay: true }, (client) => {
    const ready = relays.flatMap(({ report }) => report ?? []);
    const address = ready[turn++ % ready.length]?.address;
    if (address === undefined) return void client.destroy();
    const relay = connect({ host: LOOPBACK, port: Number(address.split(":").at(-1)), noDelay: true });
    clients.add(client.on("close", () => clients.delete(client) && relay.destroy()));
    client.on("error", () => {}).pipe(relay);
    relay.on("error", () => client.destroy()).pipe(client);
  });
  await once(server.listen(0, LOOPBACK), "listening");
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    close() {
      server.close();
      for (const client of clients) client.destroy();
    },
  };
}
