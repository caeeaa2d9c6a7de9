import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { type Env, type Supervised, spawnServer, startCufflink, type TestCufflink } from "../../harness/index.ts";

export const ADMIN = { user: "admin", password: "the admin of the dump" };
export const KIM = { user: "kim", password: "kim's pässword" };

/** The most that the setting allows. A stream's files hold their times, which a restore cannot move. */
const EVENT_RETENTION_MS = 10 * 365 * 24 * 3_600_000;

export interface Answer {
  readonly status: number;
  readonly replayed: boolean;
  readonly body: Record<string, unknown>;
}

export function startGateway(databaseUrl: string, natsUrl: string): Promise<TestCufflink> {
  return startCufflink({
    args: ["--security", "mandatory-acl"],
    env: {
      CUFFLINK_ADMIN_PASSWORD: ADMIN.password,
      CUFFLINK_DATABASE_URL: databaseUrl,
      CUFFLINK_NATS_URL: natsUrl,
      CUFFLINK_EVENT_RETENTION_MS: String(EVENT_RETENTION_MS),
    },
  });
}

export function spawnLedger(gateway: TestCufflink, databaseUrl: string, env: Env = {}): Supervised {
  const file = fileURLToPath(new URL("ledger-server.ts", import.meta.url));
  return spawnServer(file, { ...gateway.env, LEDGER_DATABASE_URL: databaseUrl, ...env });
}

/** Resolves to the output of a command that must succeed. */
export async function command(gateway: TestCufflink, args: readonly string[], input?: string): Promise<string> {
  const { status, stdout, stderr } = await gateway.cli(args, { input });
  assert.equal(status, 0, `cufflink ${args.join(" ")} failed: ${stderr}`);
  return stdout;
}

export async function connected<T>(url: string, work: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = new pg.Client(url);
  await client.connect();
  return work(client).finally(() => client.end());
}

/** A GET, or a POST if there is a body. */
export async function rest(url: string, headers: Record<string, string>, body?: object): Promise<Answer> {
  const response = await fetch(url, {
    method: body === undefined ? "GET" : "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(body),
  });
  const replayed = response.headers.has("idempotent-replayed");
  return { status: response.status, replayed, body: await response.json() };
}

/** One transaction over REST. The memo is its idempotency key too. */
export function enter(gateway: TestCufflink, token: string, memo: string, amount: number): Promise<Answer> {
  const headers = { authorization: `Bearer ${token}`, "idempotency-key": memo };
  const calls = [{ service: "ENTER", data: { MEMO: memo, AMOUNT: amount } }];
  return rest(`${gateway.url}/v1/transactions`, headers, { calls });
}
