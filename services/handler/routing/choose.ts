import { fault } from "../../../lib/errors/cufflink-error.ts";
import type { TypedBuffer } from "../../../lib/gen/cufflink/v1/buffer.ts";
import type { AppServer } from "./app-server.ts";
import type { Candidate } from "./servers.ts";

/** Larger than any load, so that these servers are chosen only when there is no other. */
const LAST_RESORT = 2 ** 24;

export interface Choice {
  readonly request: TypedBuffer;
  /** The servers that hold the transaction's branches, by resource. */
  readonly branches: ReadonlyMap<string, AppServer> | undefined;
  /** Work that a service has begun may finish on a server that is draining. */
  readonly nested: boolean;
}

let turn = 0;

/** The server that holds the transaction's branch, or else the least loaded; equals take turns. */
export function chooseServer(candidates: readonly Candidate[], choice: Choice): Candidate | undefined {
  let best: Candidate | undefined;
  let bestCost = Infinity;
  let blocked: Candidate | undefined;
  // A scrambled start: a plain counter would fall into step with a caller that alternates services.
  turn = (Math.imul(turn, 1_103_515_245) + 12_345) >>> 0;
  for (let index = 0; index < candidates.length; index += 1) {
    const candidate = candidates[((turn >>> 16) + index) % candidates.length] as Candidate;
    if (!candidate.matches(choice.request)) continue;
    const holder = choice.branches?.get(candidate.offer.resource);
    if (holder === candidate.server) return candidate;
    if (holder !== undefined) {
      blocked = candidate;
      continue;
    }
    const cost = costOf(candidate.server, choice.nested);
    if (cost < bestCost) {
      best = candidate;
      bestCost = cost;
    }
  }
  if (best !== undefined || blocked === undefined) return best;
  const { service, resource } = blocked.offer;
  const holder = choice.branches?.get(resource)?.advert.name;
  throw fault(
    "branch-conflict",
    `this transaction's connection to ${resource} is held by the server ${holder}, which does not offer ${service} for ` +
      "this request; a second connection could not see its writes, so offer both services from one server",
  );
}

function costOf(server: AppServer, nested: boolean): number {
  if (server.state === "ready") return server.load + (server.hung || server.congested ? LAST_RESORT : 0);
  return server.state === "draining" && nested ? server.load + 2 * LAST_RESORT : Infinity;
}
