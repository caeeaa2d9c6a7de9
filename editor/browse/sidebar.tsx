import { type KeyboardEvent, memo, useDeferredValue, useEffect, useMemo, useRef, useState } from "react";
import { hrefOf, type Route } from "../routing/route.ts";
import { useCatalog } from "../session/gateway.ts";
import { plural } from "../ui/format.ts";
import { Empty } from "../ui/notice.tsx";
import { useShown } from "../ui/use-shown.tsx";
import { type Hit, search } from "./search.ts";

const ROWS_AT_FIRST = 200;

export function Sidebar({ route: [kind, name] }: { route: Route }) {
  const catalog = useCatalog();
  const [query, setQuery] = useState("");
  const input = useRef<HTMLInputElement>(null);
  const wanted = useDeferredValue(query);
  const rows = useMemo(() => search(catalog, wanted).flatMap(([owner, hits]) => [owner, ...hits]), [catalog, wanted]);
  const [shown, more] = useShown(rows, ROWS_AT_FIRST);

  useEffect(() => {
    const focusOnSlash = (event: globalThis.KeyboardEvent): void => {
      if (event.key !== "/" || (event.target as Element).matches("input, textarea, select")) return;
      event.preventDefault();
      input.current?.select();
    };
    addEventListener("keydown", focusOnSlash);
    return () => removeEventListener("keydown", focusOnSlash);
  }, []);

  return (
    <nav className={query ? "sidebar searching" : "sidebar"} aria-label="Repository" onKeyDown={moveFocus}>
      <input
        ref={input}
        type="search"
        aria-label="Search packages, services and parameters"
        aria-keyshortcuts="/"
        placeholder="Search  ( / )"
        value={query}
        onChange={({ target }) => setQuery(target.value)}
      />
      <div className="tree">
        {shown.map((row) =>
          typeof row === "string" ? (
            <a
              key={`package ${row}`}
              className="package"
              href={hrefOf("packages", row)}
              aria-current={kind === "packages" && name === row ? "page" : undefined}
            >
              {row}
            </a>
          ) : (
            <ServiceLinks
              key={`service ${row.service.name}`}
              hit={row}
              current={kind === "services" && name === row.service.name}
            />
          ),
        )}
        {more}
        {rows.length === 0 && catalog.loaded && <Empty>{wanted ? "Nothing matches." : "No packages yet."}</Empty>}
      </div>
    </nav>
  );
}

const ServiceLinks = memo(({ hit: { service, parameters }, current }: { hit: Hit; current: boolean }) => {
  const { name, servers, definition } = service;
  return (
    <>
      <a className="service" href={hrefOf("services", name)} aria-current={current ? "page" : undefined}>
        <span className="name">{name}</span>
        {!definition.exported && <span className="muted">unexported</span>}
        <span
          className={servers > 0 ? "servers some" : "servers"}
          role="img"
          aria-label={plural(servers, "server")}
          title={plural(servers, "server")}
        >
          {servers}
        </span>
      </a>
      {parameters.map((path) => (
        <a key={path} className="parameter" href={hrefOf("services", name, "definition", path)}>
          {path}
        </a>
      ))}
    </>
  );
});

/** The arrow keys walk the list, and Enter in the search box opens the first service. */
function moveFocus(event: KeyboardEvent<HTMLElement>): void {
  const stops = [...event.currentTarget.querySelectorAll<HTMLElement>("input, a, button")];
  const at = stops.indexOf(event.target as HTMLElement);
  if (event.key === "Enter" && at === 0) stops.find((stop) => stop.matches(".service"))?.click();
  if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
  event.preventDefault();
  stops[at + (event.key === "ArrowDown" ? 1 : -1)]?.focus();
}
