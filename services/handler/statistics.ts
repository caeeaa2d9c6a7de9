import type { Component } from "../../lib/gen/cufflink/v1/listener.ts";
import { HandlerStatistics, type Statistics } from "../../lib/gen/cufflink/v1/statistics.ts";
import { HandlerDefinition } from "../../lib/gen/cufflink/v1/trunk.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { MiB } from "../../lib/limits/defaults.ts";
import { encode } from "../../lib/link/batch.ts";
import { askEachHandler } from "./peers.ts";

export const READ_STATISTICS = methodOf(HandlerDefinition, "readStatistics");

/** Keeps the answer within one frame. */
const MAX_BYTES = 3 * MiB;

export async function gatherStatistics(components: readonly Component[]): Promise<Statistics> {
  const answers = await askEachHandler(components, (client, options) => client.call(READ_STATISTICS, {}, options));
  let bytes = 0;
  const handlers = answers
    .filter((answer) => answer !== undefined)
    .filter((answer) => {
      bytes += encode(HandlerStatistics, answer).length;
      return bytes <= MAX_BYTES;
    });
  return { handlers, incomplete: handlers.length < answers.length };
}
