import type { Component, Status } from "../../lib/gen/cufflink/v1/listener.ts";
import { plural } from "../ui/format.ts";
import { Badge, Empty, ErrorNotice } from "../ui/notice.tsx";
import { Section } from "../ui/page.tsx";
import type { Loaded } from "../ui/use-action.ts";

export function Pool({ value: status, error }: Loaded<Status>) {
  const handlers =
    status?.components.filter(({ name }) => name === "handler").toSorted((a, b) => a.id.localeCompare(b.id)) ?? [];
  const facts = status && (
    <span className="muted">
      {handlers.length} running, {status.wantedHandlers} wanted, {plural(status.multiplex, "session")} each
    </span>
  );
  return (
    <Section title="Handlers" facts={facts}>
      <ErrorNotice error={error} lead="Out of date" />
      {status === undefined && error === undefined && <Empty>Asking the listener…</Empty>}
      {status && (
        <>
          <ul className="handlers">
            {handlers.map(({ id, state, sessions, address }) => (
              <li key={id} className={state}>
                <code title={id}>{address || id}</code>
                <progress max={status.multiplex} value={sessions} aria-label={`Sessions of ${id}`} />
                <span className="number">
                  {sessions} / {status.multiplex}
                </span>
                <Badge tone={state === "ready" ? "good" : "warning"}>{state}</Badge>
              </li>
            ))}
          </ul>
          <p className="muted">Also running: {othersOf(status.components)}.</p>
        </>
      )}
    </Section>
  );
}

function othersOf(components: readonly Component[]): string {
  const counts = new Map<string, number>();
  for (const { name } of components) if (name !== "handler") counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts]
    .sort()
    .map(([name, count]) => (count === 1 ? name : `${name} × ${count}`))
    .join(", ");
}
