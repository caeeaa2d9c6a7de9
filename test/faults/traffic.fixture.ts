import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { ensureDatabases } from "../../cli/up/stores/databases.ts";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import { type Env, eventually } from "../harness/index.ts";
import { logOnByRest, post } from "../listener/clients.fixture.ts";
import type { Probe } from "../listener/probe.fixture.ts";

const SIDES = ["LEFT", "RIGHT"] as const;
const LOOPS_PER_CALLER = 2;
const PAUSE_MS = 5;
const MAX_CALLS = 500_000;

/** Creates the two databases of the probe's transactions. Resolves to the variables that name them. */
export async function createLedgers(databaseUrl: string): Promise<Env> {
  await ensureDatabases(databaseUrl, SIDES);
  const urls = SIDES.map((side) => [`PROBE_${side}_URL`, new URL(`/${side}`, databaseUrl).href] as const);
  for (const [, url] of urls) await query(url, "CREATE TABLE entries (id text)");
  return Object.fromEntries(urls);
}

async function query(url: string | undefined, text: string): Promise<{ id: string }[]> {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

/** Where a request leaves its ID: in the probe's journal, or in both ledgers and in an event of each. */
type Trace = "journal" | "ledgers" | "none";

let runs = 0;

/** Callers of every kind that never retry, and the count of what became of their requests. */
export class Traffic {
  readonly sessions: Session[] = [];
  readonly #url: string;
  readonly #probe: Probe;
  readonly #ledgers: Env;
  readonly #prefix = `run${++runs}/`;
  readonly #answered: Record<Trace, string[]> = { journal: [], ledgers: [], none: [] };
  readonly #heard: Record<string, string[]> = { "PROBE.LEFT": [], "PROBE.RIGHT": [] };
  readonly #failed: string[] = [];
  readonly #endedByCaller = new Map<string, number>();
  readonly #loops: Promise<void>[] = [];
  #token = "";
  #sent = 0;
  #stopped = false;

  constructor(url: string, probe: Probe, ledgers: Env) {
    this.#url = url;
    this.#probe = probe;
    this.#ledgers = ledgers;
  }

  /** Takes three sessions: over WebSocket, over gRPC and for REST. The first also listens for the events. */
  async logOn(): Promise<this> {
    this.sessions.push(await connect(this.#url), await connect(this.#url.replace("http", "grpc")));
    this.#token = (await logOnByRest(this.#url)).token;
    await this.sessions[0]?.subscribe("PROBE\\..*", {}, ({ name, data }) => this.#heard[name]?.push(String(data.ID)));
    return this;
  }

  startCalls(): void {
    for (const [index, session] of this.sessions.entries()) {
      this.add(`call ${index}`, "journal", (ID) => session.call("RECORD", { ID }));
    }
    this.add("REST call", "journal", (ID) => this.#post("/v1/services/RECORD", { ID }));
    this.add("REST call in a session", "journal", (ID) => this.#post("/v1/services/RECORD", { ID }, this.#token));
  }

  startTransactions(): void {
    const [first, second] = this.sessions as [Session, Session];
    const calls = (ID: string) => SIDES.map((service) => ({ service, data: { ID } }));
    this.add("transaction", "ledgers", (ID) =>
      first.transaction(async (tx) => {
        for (const side of SIDES) await tx.call(side, { ID });
      }),
    );
    this.add("nested transaction", "ledgers", (ID) => second.call("BOTH", { ID }));
    this.add("REST transaction", "ledgers", (ID) => this.#post("/v1/transactions", { calls: calls(ID) }, this.#token));
  }

  add(caller: string, trace: Trace, send: (id: string) => Promise<unknown>): void {
    this.#endedByCaller.set(caller, 0);
    for (let count = 0; count < LOOPS_PER_CALLER; count += 1) this.#loops.push(this.#loop(caller, trace, send));
  }

  /** Resolves when every caller has had this many more answers, and asserts that none has been a failure. */
  async flows(answers = 10): Promise<void> {
    const before = new Map(this.#endedByCaller);
    const behind = () => [...this.#endedByCaller].filter(([name, count]) => count < (before.get(name) ?? 0) + answers);
    await eventually(() => assert.deepEqual(behind(), []), { timeoutMs: 60_000 });
    assert.deepEqual(this.#failed.slice(0, 10), []);
  }

  /** Stops, and asserts that nothing failed, was lost or ran twice. Resolves to the counts, in words. */
  async verify(): Promise<string> {
    this.#stopped = true;
    await Promise.all(this.#loops);
    const { journal, ledgers, none } = this.#answered;
    const audit = async () => {
      const traces: [place: string, expected: string[], found: string[]][] = [
        ["journal", journal, this.#probe.journal],
      ];
      for (const side of SIDES) {
        const rows = await query(this.#ledgers[`PROBE_${side}_URL`], "SELECT id FROM entries");
        traces.push([side, ledgers, rows.map(({ id }) => id)]);
        traces.push([`event of ${side}`, ledgers, this.#heard[`PROBE.${side}`] ?? []]);
      }
      return traces.map(([place, expected, found]) => compare(place, expected, found, this.#prefix));
    };
    assert.deepEqual(this.#failed.slice(0, 10), []);
    // The last events are still on their way.
    await eventually(async () => assert.deepEqual((await audit()).flat().slice(0, 10), []), { intervalMs: 200 });
    const counts = `${journal.length + none.length} calls, ${ledgers.length} transactions, ${2 * ledgers.length} events`;
    return `${counts}: none failed, lost or doubled`;
  }

  async close(): Promise<void> {
    this.#stopped = true;
    const logoff = { method: "DELETE", headers: { authorization: `Bearer ${this.#token}` } };
    await fetch(`${this.#url}/v1/sessions/current`, logoff).catch(() => {});
    await Promise.all(this.sessions.map((session) => session.close()));
  }

  async #loop(caller: string, trace: Trace, send: (id: string) => Promise<unknown>): Promise<void> {
    while (!this.#stopped && this.#sent < MAX_CALLS) {
      const id = `${this.#prefix}${this.#sent++}`;
      await send(id).then(
        () => this.#answered[trace].push(id),
        (error) => this.#failed.push(`${caller} ${id}: ${error}${error.cause ? ` (${error.cause})` : ""}`),
      );
      this.#endedByCaller.set(caller, (this.#endedByCaller.get(caller) ?? 0) + 1);
      await sleep(PAUSE_MS);
    }
  }

  async #post(path: string, body: object, token?: string): Promise<void> {
    const response = await post(this.#url, path, body, token);
    const text = await response.text();
    if (!response.ok) throw new Error(text);
  }
}

/** What is wrong, if `found` does not hold each of `expected` exactly once. Other runs' IDs are passed over. */
function compare(place: string, expected: readonly string[], found: readonly string[], prefix: string): string[] {
  const missing = new Set(expected);
  const extra = found.filter((id) => id.startsWith(prefix) && !missing.delete(id));
  return [...[...missing].map((id) => `${place} lost ${id}`), ...extra.map((id) => `${place} doubled ${id}`)];
}
