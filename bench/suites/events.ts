import type { WebSocket } from "ws";
import type { Session } from "../../sdk/client-node/index.ts";
import type { TestCufflink } from "../../test/harness/cufflink.ts";
import { Cleanup } from "../frame/cleanup.ts";
import { type Contender, compare } from "../frame/compare.ts";
import { closedLoop, type Load, verify } from "../frame/load.ts";
import { openSockets } from "../frame/sockets.ts";
import { inWaves, openAdmin, openSessions, startOurs, startPeer } from "../frame/system.ts";

const SUBSCRIBERS = 1000;
const IDLE_SUBSCRIPTIONS = 10_000;
const EVENT = "BANK.DEPOSIT";

interface Deposit {
  readonly SERIAL: number;
  readonly ACCOUNT_ID: number;
  readonly AMOUNT: number;
}

/** Counts an event as done when every subscriber has heard it, and checks that each hears each once. */
class Audience {
  readonly #size: number;
  readonly #open = new Map<number, { heardBy: Uint8Array; left: number; done(): void }>();
  #serial = 0;

  constructor(size: number) {
    this.#size = size;
  }

  hear(subscriber: number, { SERIAL, AMOUNT }: Deposit): void {
    const event = this.#open.get(SERIAL);
    if (event?.heardBy[subscriber] !== 0 || AMOUNT !== 100.5) return verify(false, `event ${SERIAL}`);
    event.heardBy[subscriber] = 1;
    if (--event.left > 0) return;
    this.#open.delete(SERIAL);
    event.done();
  }

  /** Its count is of deliveries, and its latency is to the last subscriber. */
  load(inFlight: number, post: (data: Deposit) => unknown): Load {
    const events = closedLoop(inFlight, () => {
      const SERIAL = ++this.#serial;
      const heard = new Promise<void>((done) =>
        this.#open.set(SERIAL, { heardBy: new Uint8Array(this.#size), left: this.#size, done }),
      );
      return Promise.all([heard, post({ SERIAL, ACCOUNT_ID: 10_000, AMOUNT: 100.5 })]);
    });
    return async (durationMs) => {
      const sample = await events(durationMs);
      return { ...sample, count: sample.count * this.#size };
    };
  }
}

export async function run(cleanup: Cleanup): Promise<void> {
  const cufflink = await startOurs(cleanup);
  const fanOut = cleanup.add(new Cleanup(), (inner) => inner.run());
  const [ours, bare] = [await subscribers(fanOut, cufflink, SUBSCRIBERS), await bareBroadcast(fanOut)];
  for (const inFlight of [16, 1]) {
    await compare(`Events to ${SUBSCRIBERS} subscribers, ${inFlight} in flight`, "deliveries", [
      ours(inFlight),
      bare(inFlight),
    ]);
  }
  await fanOut.run();

  const crowded = await startOurs(cleanup);
  await subscribeInVain(cleanup, crowded);
  await compare("Events to one subscriber, 64 in flight", "events", [
    { ...(await subscribers(cleanup, crowded, 1))(64), name: `with ${IDLE_SUBSCRIPTIONS} subscriptions that miss` },
    { ...(await subscribers(cleanup, cufflink, 1))(64), name: "without them" },
  ]);
}

async function subscribers(cleanup: Cleanup, cufflink: TestCufflink, count: number) {
  const audience = new Audience(count);
  const sessions = await openSessions(cleanup, cufflink.url, count);
  await inWaves(count, (index) =>
    (sessions[index] as Session).subscribe<Deposit>("BANK\\..*", { filter: "AMOUNT > 50" }, ({ data }) =>
      audience.hear(index, data),
    ),
  );
  const admin = await openAdmin(cleanup, cufflink);
  return (inFlight: number): Contender => ({
    name: "Cufflink",
    load: audience.load(inFlight, (data) => admin.post(EVENT, { ...data })),
    pids: [cufflink.pid],
  });
}

async function bareBroadcast(cleanup: Cleanup) {
  const peer = await startPeer(cleanup, "ws-server");
  const audience = new Audience(SUBSCRIBERS);
  const [poster, ...sockets] = (await openSockets(cleanup, peer, SUBSCRIBERS + 1)) as [WebSocket, ...WebSocket[]];
  for (const [index, socket] of sockets.entries()) {
    socket.on("message", (message) => audience.hear(index, JSON.parse(String(message)).data));
  }
  return (inFlight: number): Contender => ({
    name: "a bare ws broadcast",
    load: audience.load(inFlight, (data) => poster.send(JSON.stringify({ name: EVENT, data }))),
    pids: [peer.pid],
  });
}

/** All different: half miss by their expression, and half match the name and miss by their filter. */
async function subscribeInVain(cleanup: Cleanup, cufflink: TestCufflink): Promise<void> {
  const sessions = await openSessions(cleanup, cufflink.url, 100);
  await inWaves(IDLE_SUBSCRIPTIONS, (index) => {
    const [expression, filter] =
      index % 2 ? [`SHOP${index}\\..*`, ""] : ["BANK\\..*", `ACCOUNT_ID == ${20_000 + index}`];
    return (sessions[index % sessions.length] as Session).subscribe(expression, { filter }, () =>
      verify(false, "an event that does not match"),
    );
  });
}
