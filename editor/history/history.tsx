import type { ServiceDefinition } from "cufflink/client";
import { useCallback, useState } from "react";
import { isSame } from "../../lib/definitions/equality.ts";
import type { HistoryEntry } from "../../lib/gen/cufflink/v1/repository.ts";
import { editsToStore } from "../catalog/catalog.ts";
import { hrefOf } from "../routing/route.ts";
import { useCatalog, useGateway } from "../session/gateway.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Badge, Empty, ErrorNotice } from "../ui/notice.tsx";
import { useLoaded } from "../ui/use-action.ts";
import { DiffView } from "./diff-view.tsx";
import { useHistory } from "./use-history.ts";

/** Of one service, or with "" of all. */
export function History({ service }: { service: string }) {
  const [before, setBefore] = useState("");
  const { value: page, error } = useHistory(service, before);
  if (error !== undefined) return <ErrorNotice error={error} lead="The history cannot be read" />;
  if (page === undefined) return <Empty>Reading the history…</Empty>;
  if (page.entries.length === 0) return <Empty>No changes are on record.</Empty>;
  return (
    <>
      <div className="card history">
        {page.entries.map((entry) => (
          <Entry key={entry.id} entry={entry} />
        ))}
      </div>
      {(before !== "" || page.next !== "") && (
        <div className="inline">
          <button type="button" disabled={before === ""} onClick={() => setBefore("")}>
            Newest
          </button>
          <button type="button" disabled={page.next === ""} onClick={() => setBefore(page.next)}>
            Older
          </button>
        </div>
      )}
    </>
  );
}

function Entry({ entry: { id, service, action, author, atMs } }: { entry: HistoryEntry }) {
  const [open, setOpen] = useState(false);
  const at = new Date(atMs);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <Badge tone={action === "added" ? "good" : action === "removed" ? "error" : "plain"}>{action}</Badge>{" "}
        <code>{service}</code> <span className="muted">by {author}</span>{" "}
        <time dateTime={at.toISOString()}>{at.toLocaleString()}</time>
      </summary>
      {open && <Change id={id} />}
    </details>
  );
}

function Change({ id }: { id: string }) {
  const { session } = useGateway();
  const { services } = useCatalog();
  const [restoring, setRestoring] = useState<ServiceDefinition>();
  const { value, error } = useLoaded(
    useCallback(
      () => session.admin({ $case: "history", value: { service: "", before: "", id } }, "history"),
      [session, id],
    ),
  );
  const entry = value?.entries[0];
  if (error !== undefined) return <ErrorNotice error={error} />;
  if (entry === undefined)
    return <Empty>{value ? "This change is no longer on record." : "Reading the change…"}</Empty>;
  const current = services.get(entry.service)?.definition;
  const offer = (label: string, version: ServiceDefinition | undefined) =>
    version && (
      <button type="button" disabled={current && isSame(current, version)} onClick={() => setRestoring(version)}>
        {label}
      </button>
    );
  return (
    <div className="stack">
      <DiffView before={entry.before} after={entry.after} />
      <div className="inline">
        {offer("Restore as it was before", entry.before)}
        {offer("Restore as it was after", entry.after)}
        {current && <a href={hrefOf("services", entry.service)}>Open the service</a>}
      </div>
      {restoring && <RestoreDialog version={restoring} onClose={() => setRestoring(undefined)} />}
    </div>
  );
}

function RestoreDialog({ version, onClose }: { version: ServiceDefinition; onClose(): void }) {
  const { catalog } = useGateway();
  const [current] = useState(catalog.state.services.get(version.name));
  const restore = () => catalog.edit({ services: editsToStore(version, current) }).then(onClose);
  return (
    <Dialog title={`Restore ${version.name}?`} action="Restore" onSubmit={restore} onClose={onClose}>
      <p>This is what changes from the repository as it is now.</p>
      <DiffView before={current?.definition} after={version} />
    </Dialog>
  );
}
