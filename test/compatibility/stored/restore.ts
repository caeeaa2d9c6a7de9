/*
 * Restores a dump as if its installation had stopped a moment ago on this very PostgreSQL. Sessions, keys and
 * outcomes expire, so every time moves forward. The two ids that are made anew here are written as the first release
 * wrote them, and not with the product's code: an upgrade finds them on its prepared branches.
 */
import { createHash } from "node:crypto";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../../lib/part/package.ts";
import type { TestPostgres } from "../../harness/index.ts";
import { type Notes, streamsIn } from "./dump.ts";
import { connected } from "./system.ts";

const TIMESTAMP = /'(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)?(?:\+00)?)'/g;
/** Of a part that is gone. Something else may listen there now. */
const ADDRESS = /'127\.0\.0\.1:\d+'/g;

export interface Restored extends Notes {
  readonly ownUrl: string;
  readonly ledgerUrl: string;
}

/** NATS must start on `natsFolder` afterwards. */
export async function restore(folder: string, postgres: TestPostgres, natsFolder: string): Promise<Restored> {
  const read = (name: string): string => readFileSync(join(folder, name), "utf8");
  const [ownUrl, ledgerUrl] = [await postgres.createDatabase("cufflink"), await postgres.createDatabase("ledger")];
  const notes: Notes = JSON.parse(read("notes.json"));
  const ageMs = Date.now() - notes.dumpedAtMs;
  const renamed = new Map(Object.values(notes.transactions).map((id) => [id, postponed(id, notes.owner, ageMs)]));
  renamed.set(notes.resource, await resourceId(ledgerUrl));

  const refresh = (text: string): string => {
    let fresh = text.replace(TIMESTAMP, `timestamptz '$1' + interval '${ageMs} ms'`);
    fresh = fresh.replace(ADDRESS, "'127.0.0.1:0'");
    for (const [old, now] of renamed) fresh = fresh.replaceAll(old, now).replaceAll(hex(old), hex(now));
    return fresh;
  };
  await runScript(ownUrl, refresh(read("cufflink.sql")));
  await runScript(ledgerUrl, refresh(read("ledger.sql")));
  cpSync(join(folder, "streams"), streamsIn(natsFolder), { recursive: true });
  return { ...JSON.parse(refresh(read("notes.json"))), ownUrl, ledgerUrl };
}

/** A transaction's id holds its deadline, and a tag of that and its owner. */
function postponed(id: string, owner: string, byMs: number): string {
  const [deadline = "", nonce] = id.split("-");
  const stem = `${(Number.parseInt(deadline, 16) + byMs).toString(16).padStart(12, "0")}-${nonce}`;
  const tagOf = (text: string): string => sha256(`${text}-${owner}`).slice(0, 16);
  if (!id.endsWith(tagOf(`${deadline}-${nonce}`))) throw new Error(`${id} is not made as the first release's ids are`);
  return `${stem}-${tagOf(stem)}`;
}

async function resourceId(url: string): Promise<string> {
  const { rows } = await connected(url, (client) =>
    client.query(`SELECT datname, system_identifier || '/' || oid AS fingerprint
      FROM pg_database, pg_control_system() WHERE datname = current_database()`),
  );
  return `${rows[0].datname}-${sha256(rows[0].fingerprint).slice(0, 12)}`;
}

/** Each line is a statement, or psql's order to include a file. */
function runScript(url: string, script: string): Promise<void> {
  return connected(url, async (client) => {
    for (const line of script.trimEnd().split("\n")) {
      await client.query(line.startsWith("\\i ") ? readFileSync(packagePath(line.slice(3)), "utf8") : line);
    }
  });
}

function sha256(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

function hex(text: string): string {
  return Buffer.from(text).toString("hex");
}
