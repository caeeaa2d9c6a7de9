import type { Component } from "../../../lib/gen/cufflink/v1/listener.ts";
import type { MemberRow } from "../tables/members.ts";
import type { Timing } from "../timing.ts";

export interface Stream {
  readonly streamId: string;
  readonly component: Component;
  readonly standing: "new" | "current" | "replaced";
}

export interface Departure {
  readonly id: string;
  readonly streamId: string;
  /** The part is only moving to another listener. */
  readonly expectedBack: boolean;
}

export interface Sightings {
  readonly streams: readonly Stream[];
  readonly departures: readonly Departure[];
  /** Give up on the parts that no listener has vouched for within the grace. */
  readonly sweep: boolean;
}

export interface Presence {
  /** The table once the changes are written. */
  readonly rows: MemberRow[];
  readonly written: MemberRow[];
  readonly removed: MemberRow[];
  /** The parts that are ready for the first time. */
  readonly arrived: MemberRow[];
  /** The ids of the streams that have just come to speak for their part. */
  readonly claims: Set<string>;
  /** More has changed than the times at which parts were seen. */
  readonly changed: boolean;
}

export function isPresent(row: MemberRow, timing: Timing): boolean {
  return row.streamId !== null && row.unseenMs < timing.vouchMs;
}

/** Merges what one listener sees into the table that all of them share. */
export function mergePresence(table: readonly MemberRow[], seen: Sightings, timing: Timing): Presence {
  const rows = new Map(table.map((row) => [row.id, row]));
  const written: MemberRow[] = [];
  const arrived: MemberRow[] = [];
  const claims = new Set<string>();
  let changed = false;
  const write = (row: MemberRow): void => {
    rows.set(row.id, row);
    written.push(row);
  };

  for (const { streamId, component, standing } of seen.streams) {
    const { id, name, address, pid, state } = component;
    const old = rows.get(id);
    const own = old?.streamId === streamId;
    if (!own && standing !== "new" && old !== undefined && isPresent(old, timing)) continue;
    const same = own && old.state === state && old.address === address && isPresent(old, timing);
    if (same && old.unseenMs < timing.tickMs / 2) continue;
    const row = { id, name, address, pid, state, streamId, wasReady: old?.wasReady || state === "ready", unseenMs: 0 };
    write(row);
    changed ||= !same;
    if (!own) claims.add(streamId);
    if (row.wasReady && !old?.wasReady) arrived.push(row);
  }

  const removed = seen.sweep ? [...rows.values()].filter((row) => row.unseenMs > timing.graceMs) : [];
  for (const { id } of removed) rows.delete(id);
  for (const { id, streamId, expectedBack } of seen.departures) {
    const row = rows.get(id);
    if (row?.streamId !== streamId) continue;
    changed = true;
    if (expectedBack) {
      write({ ...row, streamId: null, unseenMs: 0 });
    } else {
      rows.delete(id);
      removed.push(row);
    }
  }
  return { rows: [...rows.values()], written, removed, arrived, claims, changed: changed || removed.length > 0 };
}
