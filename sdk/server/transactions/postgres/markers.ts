import pg from "pg";

export const MARKERS = "cufflink_branches.markers";

/** A row that is not `committed` is a fence: it holds the key so that the branch cannot. */
export const CREATE_MARKERS = `CREATE SCHEMA IF NOT EXISTS cufflink_branches;
CREATE TABLE IF NOT EXISTS ${MARKERS} (
  gid text COLLATE "C" PRIMARY KEY,
  committed boolean NOT NULL,
  written_at timestamptz NOT NULL DEFAULT now()
)`;

/*
 * A fence is always younger than the branch that it stops. A branch that is older than the first bound
 * cannot write its marker, so a fence may go after the second, however long a server was paused.
 */
const MAX_BRANCH_AGE = "interval '2 hours'";
const FENCE_RETENTION = "interval '1 day'";

export function insertMarker(gid: string): string {
  const youngEnough = `CASE WHEN clock_timestamp() < now() + ${MAX_BRANCH_AGE} THEN true END`;
  return `INSERT INTO ${MARKERS} (gid, committed) VALUES (${pg.escapeLiteral(gid)}, ${youngEnough})`;
}

export function selectMarker(gid: string): string {
  return `SELECT FROM ${MARKERS} WHERE gid = ${pg.escapeLiteral(gid)} AND committed`;
}

export function insertFence(gid: string): string {
  return `INSERT INTO ${MARKERS} (gid, committed) VALUES (${pg.escapeLiteral(gid)}, false) ON CONFLICT DO NOTHING`;
}

export function deleteMarkers(gids: readonly string[]): string {
  const list = pg.escapeLiteral(`{${gids.map((gid) => `"${gid}"`).join(",")}}`);
  return `DELETE FROM ${MARKERS} WHERE committed AND gid = ANY (${list});
    DELETE FROM ${MARKERS} WHERE NOT committed AND written_at < now() - ${FENCE_RETENTION}`;
}
