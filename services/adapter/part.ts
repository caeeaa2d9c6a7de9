import { once } from "node:events";
import type { Metadata } from "@grpc/grpc-js";
import { PEER_HEADER, RELAY_HEADER } from "../../lib/grpc/method.ts";
import { openAccessLog } from "../../lib/log/access-log.ts";
import type { Part } from "../../lib/part/part.ts";
import { anyListener, handlerOf, JOIN, TRUNK } from "./destinations.ts";
import { adapterSettings } from "./settings.ts";
import { Splices } from "./splices.ts";

const MAX_ID_LENGTH = 300;

export const adapterPart: Part<typeof adapterSettings> = {
  name: "adapter",
  summary: "The one port that a relay outside the firewall needs; it leads to the listeners and handlers",
  settings: adapterSettings,

  start({ settings, log, grpc, membership }) {
    membership.setMaxListeners(0);
    const splices = new Splices(openAccessLog("adapter", settings.accessLog));
    const listener = anyListener(settings.listeners, log);
    grpc.pipe(JOIN, (relay, _metadata, source) => splices.add(relay, source, listener));
    grpc.pipe(TRUNK, (relay, metadata, source) =>
      splices.add(relay, source, handlerOf(idIn(metadata, PEER_HEADER), idIn(metadata, RELAY_HEADER), membership, log)),
    );
    return {
      ready: once(membership, "roster"),
      async drain() {
        // The port closes at once, so that a name which stands for several adapters leads to another.
        await Promise.all([splices.drain(), grpc.close(settings.drainTimeoutMs)]);
      },
      stop: () => splices.close(),
    };
  },
};

function idIn(metadata: Metadata, header: string): string {
  return String(metadata.get(header)[0] ?? "").slice(0, MAX_ID_LENGTH);
}
