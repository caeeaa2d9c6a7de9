import { type BufferData, securityLevel } from "cufflink/client";
import { useMemo, useRef, useState } from "react";
import { shapeOf } from "../../lib/buffers/shape.ts";
import type { Service } from "../catalog/catalog.ts";
import { RELAY_URL, useGateway } from "../session/gateway.ts";
import { clipped } from "../ui/format.ts";
import { Empty, ErrorNotice } from "../ui/notice.tsx";
import { Code, Section } from "../ui/page.tsx";
import { useAction, useLoaded } from "../ui/use-action.ts";
import { type Attempt, attempt } from "./attempt.ts";
import { Reply } from "./reply.tsx";
import { RequestFields } from "./request-form.tsx";
import { snippets } from "./snippets.ts";
import { readRequest, type Values } from "./values.ts";

const MAX_SNIPPET_SHOWN = 20_000;

const askLevel = () => securityLevel(RELAY_URL);

export function TestPanel({ service, hidden, unsaved }: { service: Service; hidden: boolean; unsaved: boolean }) {
  const { session } = useGateway();
  const { definition } = service;
  const shape = useMemo(() => shapeOf(definition, "input"), [definition]);
  const [values, setValues] = useState<Values>(new Map());
  const { data, problems } = useMemo(() => readRequest(values, shape), [values, shape]);
  const [last, setLast] = useState<Attempt>();
  const { run, busy, error } = useAction();
  const cancel = useRef<AbortController>(undefined);
  const invalid = problems.size > 0;
  const call = (rollBack: boolean): void =>
    run(async () => {
      if (invalid) return;
      setLast(undefined);
      cancel.current = new AbortController();
      setLast(await attempt(session, service.name, data, rollBack, cancel.current.signal));
    });

  return (
    <form
      className="halves"
      hidden={hidden}
      onSubmit={(event) => event.preventDefault()}
      onKeyDown={({ key, ctrlKey, metaKey }) => key === "Enter" && (ctrlKey || metaKey) && call(false)}
    >
      <Section title="Request">
        {unsaved && <p className="notice warning">This tests the saved definition, without your changes.</p>}
        {shape.members.size === 0 && <Empty>This service takes no input.</Empty>}
        <RequestFields shape={shape} values={values} place="" problems={problems} onChange={setValues} />
        <div className="inline">
          <button
            type="button"
            className="primary"
            title="Ctrl+Enter"
            aria-disabled={busy || invalid}
            onClick={() => call(false)}
          >
            Call
          </button>
          <button type="button" aria-disabled={busy || invalid} onClick={() => call(true)}>
            Try and roll back
          </button>
          {busy && (
            <button type="button" onClick={() => cancel.current?.abort()}>
              Cancel
            </button>
          )}
        </div>
        <p className="muted">
          A call is real. Rolling back undoes the work in the transaction's databases, and drops the events posted in
          it. It cannot undo what a service does outside it: mail, calls to other systems, sequence numbers, or a
          transaction of its own.
        </p>
      </Section>
      <div className="stack">
        <Reply attempt={last} definition={definition} busy={busy} error={error} />
        <Snippets service={service} data={invalid ? undefined : data} />
      </div>
    </form>
  );
}

function Snippets({ service: { name, definition }, data }: { service: Service; data: BufferData | undefined }) {
  const [kind, setKind] = useState<keyof typeof snippets>("curl");
  const [copied, setCopied] = useState<string>();
  const { run, error } = useAction();
  const needsLogon = useLoaded(askLevel).value !== "none" || !definition.exported;
  const text = useMemo(
    () => data && snippets[kind]({ url: RELAY_URL, service: name, data, needsLogon }),
    [kind, name, data, needsLogon],
  );
  const copy = (): void =>
    run(async () => {
      if (!isSecureContext) throw new Error("a page may use the clipboard only over HTTPS; select the text instead");
      await navigator.clipboard.writeText(text ?? "");
      setCopied(text);
    });
  const kinds = (
    <div className="inline">
      {(Object.keys(snippets) as (typeof kind)[]).map((each) => (
        <button key={each} type="button" className="quiet" aria-pressed={each === kind} onClick={() => setKind(each)}>
          {each}
        </button>
      ))}
    </div>
  );
  const actions = (
    <button type="button" disabled={text === undefined} onClick={copy}>
      {text !== undefined && copied === text ? "Copied" : "Copy"}
    </button>
  );
  return (
    <Section title="As code" facts={kinds} actions={actions}>
      {text === undefined ? (
        <Empty>Put the request right first.</Empty>
      ) : (
        <Code>{clipped(text, MAX_SNIPPET_SHOWN)}</Code>
      )}
      {needsLogon && (
        <p className="muted">
          This needs {definition.exported ? "a logon" : "an admin's logon, as the service is not exported"}.{" "}
          {kind === "curl" && "POST /v1/sessions gives the TOKEN."}
          {kind === "CLI" && "The command reads CUFFLINK_USER and CUFFLINK_PASSWORD."}
        </p>
      )}
      <ErrorNotice error={error} lead="Not copied" />
    </Section>
  );
}
