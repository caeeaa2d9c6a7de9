import { useState } from "react";
import { DeleteDialog } from "../browse/dialogs.tsx";
import { ExportBadge, ServersBadge } from "../browse/service-facts.tsx";
import { TestPanel } from "../call/test-panel.tsx";
import { History } from "../history/history.tsx";
import { hrefOf, navigate, useLeaveGuard } from "../routing/route.ts";
import { useCatalog } from "../session/gateway.ts";
import { Empty } from "../ui/notice.tsx";
import { Page } from "../ui/page.tsx";
import { Conflict } from "./conflict.tsx";
import { DefinitionForm } from "./definition-form.tsx";
import { useEditing } from "./use-editing.ts";

const TABS = { definition: "Definition", test: "Test", history: "History" };

export function NewServicePage({ packageName }: { packageName: string }) {
  const editing = useEditing(undefined, packageName);
  useLeaveGuard(editing.unsaved, "new", packageName);
  return (
    <Page title="New service">
      <DefinitionForm editing={editing} />
    </Page>
  );
}

export function ServicePage({ name, tab, parameter }: { name: string; tab: string; parameter: string | undefined }) {
  const service = useCatalog().services.get(name);
  const editing = useEditing(service);
  const [deleting, setDeleting] = useState<typeof service>();
  // Once opened the test stays, so that its values outlast a visit to the definition.
  const [tested, setTested] = useState(false);
  if (tab === "test" && !tested) setTested(true);
  useLeaveGuard(editing.unsaved, "services", name);

  const facts = service && (
    <>
      <span className="muted">
        in <a href={hrefOf("packages", service.definition.package)}>{service.definition.package}</a>
      </span>
      <ExportBadge service={service} />
      <ServersBadge service={service} />
    </>
  );
  const actions = service && (
    <button type="button" onClick={() => setDeleting(service)}>
      Delete service
    </button>
  );
  const editable = service !== undefined || editing.unsaved;
  return (
    <Page title={name} facts={facts} actions={actions}>
      <nav className="tabs" aria-label="Service">
        {Object.entries(TABS).map(([each, label]) => (
          <a key={each} href={hrefOf("services", name, each)} aria-current={each === tab ? "page" : undefined}>
            {label}
            {each === "definition" && editing.unsaved && <span className="dot" role="img" aria-label="unsaved" />}
          </a>
        ))}
      </nav>
      {editing.conflict && <Conflict name={name} editing={editing} theirs={service} />}
      {tab === "definition" && editable && <DefinitionForm editing={editing} focused={parameter} />}
      {tested && service && <TestPanel service={service} hidden={tab !== "test"} unsaved={editing.unsaved} />}
      {tab === "history" && <History service={name} />}
      {tab !== "history" && !editable && (
        <Empty>
          There is no service of this name. If there was, its <a href={hrefOf("services", name, "history")}>history</a>{" "}
          can restore it.
        </Empty>
      )}
      {deleting && (
        <DeleteDialog
          services={[deleting]}
          onDeleted={() => navigate("packages", deleting.definition.package)}
          onClose={() => setDeleting(undefined)}
        />
      )}
    </Page>
  );
}
