import { useEffect, useState, useSyncExternalStore } from "react";
import { PackagePage } from "./browse/package-page.tsx";
import { PackagesPage } from "./browse/packages-page.tsx";
import { Sidebar } from "./browse/sidebar.tsx";
import { FilesPage } from "./files/files-page.tsx";
import { History } from "./history/history.tsx";
import icon from "./icon.svg";
import { LivePage } from "./live/live-page.tsx";
import { hasUnsavedWork, hrefOf, type Route, useRoute } from "./routing/route.ts";
import { NewServicePage, ServicePage } from "./service/service-page.tsx";
import { useCatalog, useGateway } from "./session/gateway.ts";
import { Dialog } from "./ui/dialog.tsx";
import { Empty, ErrorNotice } from "./ui/notice.tsx";
import { Page } from "./ui/page.tsx";
import { usePoll } from "./ui/use-poll.ts";

const CATALOG_POLL_MS = 2000;
const SECTIONS = { "": "Services", live: "Live", files: "Import and export", history: "History" };

export function Workspace({ hidden, onLogOff }: { hidden: boolean; onLogOff(): void }) {
  const { session, catalog } = useGateway();
  const { route, blocked, leave, stay } = useRoute();
  const [loggingOff, setLoggingOff] = useState(false);
  const state = useSyncExternalStore(
    (listener) => session.onStateChange(listener),
    () => session.state,
  );
  const { error } = usePoll(catalog.refresh, CATALOG_POLL_MS);
  const [first = ""] = route;
  const section = Object.hasOwn(SECTIONS, first) ? first : "";
  useEffect(() => {
    document.title = `${route[1] ?? SECTIONS[section as keyof typeof SECTIONS]} · Cufflink`;
  }, [route, section]);
  useEffect(() => {
    // Even hidden, a modal dialog would keep the keyboard from the logon.
    if (hidden) document.querySelector("dialog[open]")?.dispatchEvent(new Event("cancel"));
  }, [hidden]);

  return (
    <div className="workspace" hidden={hidden}>
      <header className="top">
        <button type="button" className="skip" onClick={() => document.querySelector("main")?.focus()}>
          Skip to the page
        </button>
        <span className="brand">
          <img src={icon} alt="" /> Cufflink
        </span>
        <nav className="tabs" aria-label="Sections">
          {Object.entries(SECTIONS).map(([name, label]) => (
            <a key={name} href={hrefOf(name)} aria-current={name === section ? "page" : undefined}>
              {label}
            </a>
          ))}
        </nav>
        <span className="muted user">{session.user}</span>
        <button type="button" onClick={() => (hasUnsavedWork() ? setLoggingOff(true) : onLogOff())}>
          Log off
        </button>
      </header>
      <div className="banner">
        {state === "reconnecting" ? (
          <p className="notice warning" role="status">
            The gateway is out of reach. Reconnecting… What you see may be out of date, and your edits are kept.
          </p>
        ) : (
          <ErrorNotice error={error} lead="The definitions cannot be read, and may be out of date" />
        )}
      </div>
      <div className="columns">
        {section === "" && <Sidebar route={route} />}
        <main tabIndex={-1}>
          <Routed route={route} />
        </main>
      </div>
      {blocked && <UnsavedDialog onDiscard={leave} onClose={stay} />}
      {loggingOff && <UnsavedDialog onDiscard={onLogOff} onClose={() => setLoggingOff(false)} />}
    </div>
  );
}

function UnsavedDialog({ onDiscard, onClose }: { onDiscard(): void; onClose(): void }) {
  return (
    <Dialog title="Leave without saving?" action="Discard my changes" danger onSubmit={onDiscard} onClose={onClose}>
      <p>Your changes to this service have not been saved.</p>
    </Dialog>
  );
}

function Routed({ route: [kind, name = "", tab = "definition", parameter] }: { route: Route }) {
  const { loaded } = useCatalog();
  if (kind === "live") return <LivePage />;
  if (!loaded) return <Empty>Reading the definitions…</Empty>;
  switch (kind) {
    case undefined:
      return <PackagesPage />;
    case "packages":
      return <PackagePage key={name} name={name} />;
    case "services":
      return <ServicePage key={name} name={name} tab={tab} parameter={parameter} />;
    case "new":
      return <NewServicePage key={name} packageName={name} />;
    case "files":
      return <FilesPage />;
    case "history":
      return (
        <Page title="History">
          <History service="" />
        </Page>
      );
    default:
      return (
        <Page title="Not found">
          <Empty>The editor has no page at this address.</Empty>
        </Page>
      );
  }
}
