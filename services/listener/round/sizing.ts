import { isDeepStrictEqual } from "node:util";
import type { Queryable } from "../../../lib/store/store.ts";
import type { Directory } from "../access/directory.ts";
import type { PoolSize } from "../pool/driver.ts";
import { type PolicyState, sizePool } from "../pool/policy.ts";
import { Seating } from "../pool/seating.ts";
import type { MemberRow } from "../tables/members.ts";
import { type PoolRow, readReplicas, writeReplica } from "../tables/pool.ts";
import { type NewSession, readLoads } from "../tables/sessions.ts";
import { admitLogons, admitResumes, sortAdmissions } from "./admissions.ts";
import type { Agenda, Answers } from "./agenda.ts";
import { isPresent } from "./presence.ts";

export interface Sizing {
  readonly started: readonly NewSession[];
  readonly seating: Seating;
  readonly size: PoolSize;
  readonly policyState: PolicyState;
  /** This listener is the one that passes the size on: the oldest that has a driver. */
  readonly drives: boolean;
  /** The other listeners have something to act on. */
  readonly changed: boolean;
}

/** Gives places to those who wait, and works out how many handlers all of them need. */
export async function seatAndSize(
  db: Queryable,
  agenda: Agenda,
  tables: { readonly pool: PoolRow; readonly directory: Directory; readonly members: readonly MemberRow[] },
  answers: Answers,
): Promise<Sizing> {
  const { limits, timing, requests, replica } = agenda;
  const replicas = await readReplicas(db, timing.vouchMs);
  const elsewhere = { logons: 0, resumes: 0 };
  for (const { waiting } of replicas.filter(({ id }) => id !== replica.id)) {
    elsewhere.logons += waiting.logons;
    elsewhere.resumes += waiting.resumes;
  }
  const handlers = tables.members
    .filter(({ name, state }) => name === "handler" && state === "ready")
    .map((row) => ({ id: row.id, address: row.address, present: isPresent(row, timing) }));
  const seating = new Seating(limits, handlers, await readLoads(db), elsewhere);

  const context = { db, seating, limits, timing, nowMs: agenda.nowMs, answers };
  const { logons, resumes } = await sortAdmissions(context, requests, tables.directory);
  const moved = await admitResumes(context, resumes);
  const started = await admitLogons(context, logons);

  const own = { ...replica, waiting: seating.waiting };
  const ownChanged = !isDeepStrictEqual(
    own,
    replicas.find(({ id }) => id === own.id),
  );
  if (ownChanged || agenda.tick) await writeReplica(db, own);

  const { wanted, state } = sizePool(limits, tables.pool.policyState, seating.demand, tables.pool.nowMs);
  const leastLoadedFirst = handlers.map(({ id }) => id).sort((a, b) => seating.loadOf(a) - seating.loadOf(b));
  return {
    started,
    seating,
    size: { handlers: wanted, leastLoadedFirst },
    policyState: state,
    drives: own.hasDriver && (replicas.find(({ hasDriver }) => hasDriver)?.id ?? own.id) === own.id,
    changed: moved > 0 || ownChanged || !isDeepStrictEqual(state, tables.pool.policyState),
  };
}
