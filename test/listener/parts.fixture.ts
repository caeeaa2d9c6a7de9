import assert from "node:assert/strict";
import type { EndSessionRequest, SessionInfo } from "../../lib/gen/cufflink/v1/listener.ts";
import { LogonRequest } from "../../lib/gen/cufflink/v1/session.ts";
import { createLogger } from "../../lib/log/logger.ts";
import { Membership } from "../../lib/part/membership.ts";
import { newProcessId } from "../../lib/part/run-part.ts";
import { type Env, eventually, reservePort, type Supervised, spawnPart } from "../harness/index.ts";

export const ADMIN_PASSWORD = "the admin's password";
export const patient = { timeoutMs: 60_000 };

/** A real listener process that keeps its port across restarts. */
export class TestListener {
  process!: Supervised;
  address = "";
  readonly #env: Env;

  constructor(env: Env) {
    this.#env = env;
  }

  async start(): Promise<this> {
    this.address ||= `127.0.0.1:${await reservePort()}`;
    this.process = spawnPart("listener", {
      CUFFLINK_PORT: this.address.split(":")[1],
      CUFFLINK_LISTENERS: this.address,
      CUFFLINK_BROKERS: `127.0.0.1:${await reservePort()}`,
      CUFFLINK_ADMIN_PASSWORD: ADMIN_PASSWORD,
      ...this.#env,
    });
    await this.process.ready();
    return this;
  }
}

const open = new Set<TestPart>();

/** Says on a Join stream what a relay or a handler would, one step at a time. */
export class TestPart {
  readonly id: string;
  readonly membership: Membership;
  /** The ids of the handlers in each roster that it was told. */
  readonly rosters: string[][] = [];
  readonly ended: EndSessionRequest[] = [];
  readonly connected = new Set<string>();

  constructor(name: "relay" | "handler", ...listeners: { address: string }[]) {
    this.id = newProcessId(name);
    this.membership = new Membership({
      id: this.id,
      name,
      listeners: listeners.map(({ address }) => address),
      heartbeatMs: 2000,
      log: createLogger(name, "silent"),
    });
    this.membership.on("roster", ({ handlers }) => this.rosters.push(handlers.map(({ id }) => id)));
    this.membership.on("ended", (ended) => this.ended.push(ended));
    this.membership.on("joined", () => {
      if (name === "handler") this.#listener.send({ $case: "attached", value: { sessionIds: [...this.connected] } });
    });
    this.announce("ready");
    open.add(this);
  }

  get #listener() {
    return this.membership.listener;
  }

  get roster(): string[] | undefined {
    return this.rosters.at(-1);
  }

  announce(state: "ready" | "draining"): void {
    this.membership.announce(state, `${this.id}.invalid:1`);
  }

  /** Resolves once the listener has written all that this part has said. */
  async settled(): Promise<this> {
    await eventually(() => this.status());
    return this;
  }

  async logon(logon: Partial<LogonRequest> = {}) {
    const hello = { way: { $case: "logon", value: { ...LogonRequest.decode(new Uint8Array()), ...logon } } } as const;
    const value = { hello, source: "192.0.2.7", avoidHandlers: [] };
    const { token, handler } = await this.#listener.request({ $case: "admit", value }, "assignment", patient);
    return { token, handlerId: handler?.id };
  }

  async resume(token: string, ...avoid: TestPart[]) {
    const hello = { way: { $case: "resume", value: token } } as const;
    const value = { hello, source: "", avoidHandlers: avoid.map(({ id }) => id) };
    return (await this.#listener.request({ $case: "admit", value }, "assignment", patient)).handler?.id;
  }

  async attach(token: string) {
    const session = await this.#listener.request({ $case: "attach", value: { token } }, "session", patient);
    this.connected.add(session.id);
    return session;
  }

  detach(sessionId: string): void {
    this.connected.delete(sessionId);
    this.#listener.send({ $case: "detach", value: sessionId });
  }

  end(sessionId: string, reason = "the test is over") {
    return this.#listener.request({ $case: "endSession", value: { sessionId, reason } }, "done", patient);
  }

  status() {
    return this.#listener.request({ $case: "status", value: {} }, "status", patient);
  }

  /** Of the handlers, in ascending order. */
  async loads(): Promise<number[]> {
    const handlers = (await this.status()).components.filter(({ name }) => name === "handler");
    return handlers.map(({ sessions }) => sessions).sort((a, b) => a - b);
  }

  async sessions(after = ""): Promise<SessionInfo[]> {
    const page = await this.#listener.request({ $case: "listSessions", value: { after } }, "sessions", patient);
    return page.next === "" ? page.sessions : [...page.sessions, ...(await this.sessions(page.next))];
  }

  async find(sessionId: string): Promise<SessionInfo | undefined> {
    return (await this.sessions()).find(({ session }) => session?.id === sessionId);
  }

  close(): void {
    open.delete(this);
    this.#listener.close();
  }
}

export function join(name: "relay" | "handler", ...listeners: { address: string }[]): Promise<TestPart> {
  return new TestPart(name, ...listeners).settled();
}

/** Leaves no session and no handler for the next test. */
export async function clear(listener: TestListener): Promise<void> {
  for (const part of open) part.close();
  const janitor = new TestPart("relay", listener);
  try {
    await eventually(async () => {
      await Promise.all((await janitor.sessions()).map(({ session }) => janitor.end(session?.id ?? "")));
      assert.deepEqual([janitor.roster, await janitor.sessions()], [[], []]);
    });
  } finally {
    janitor.close();
  }
}
