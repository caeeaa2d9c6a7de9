import { randomBytes } from "node:crypto";
import type { BufferInput, Session } from "../../sdk/client-node/index.ts";
import { ORDER } from "../order.ts";
import type { Data } from "../peers/plain-grpc.ts";
import { closedLoop, type Load, verify } from "./load.ts";

/** A call that we and a peer both make. Each lane sends its own request, so a reply to the wrong caller is caught. */
export interface Work {
  readonly service: string;
  request(lane: number): BufferInput;
  isAnswer(reply: Data, lane: number): boolean;
}

const texts = Array.from({ length: 10_000 }, (_, lane) => `lane ${lane} `.padEnd(64, "abcdefgh"));
const upperTexts = texts.map((text) => text.toUpperCase());
const mebibyte = randomBytes(1024 * 1024);

export const toUpper: Work = {
  service: "TOUPPER",
  request: (lane) => ({ STRING: texts[lane] }),
  isAnswer: (reply, lane) => reply.STRING === upperTexts[lane],
};

const orderEntries = Object.entries(ORDER).filter(([name]) => name !== "COUNT_0");

export const order: Work = {
  service: "ORDER",
  request: (lane) => ({ ...ORDER, COUNT_0: lane + 1 }),
  isAnswer: (reply, lane) => reply.COUNT_0 === lane + 1 && orderEntries.every(([name, value]) => reply[name] === value),
};

export const largeEcho: Work = {
  service: "ECHO",
  request: () => ({ CARRAY: mebibyte }),
  isAnswer: (reply) => mebibyte.equals(reply.CARRAY as Uint8Array),
};

export function overSessions(work: Work, sessions: readonly Session[], inFlight: number): Load {
  return closedLoop(inFlight, async (lane) => {
    const session = sessions[lane % sessions.length] as Session;
    const { data } = await session.call(work.service, work.request(lane));
    verify(work.isAnswer(data, lane), work.service);
  });
}
