import { type FormEvent, useCallback, useId, useMemo, useState } from "react";
import { isView } from "../../lib/buffers/shape.ts";
import { differencesBetween } from "../../lib/definitions/changes.ts";
import { BufferType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { useCatalog } from "../session/gateway.ts";
import { CheckField, LinesField, SelectField, TextField } from "../ui/field.tsx";
import { plural } from "../ui/format.ts";
import { ErrorNotice } from "../ui/notice.tsx";
import type { Draft, Problems } from "./draft.ts";
import { type ListUpdate, Parameters } from "./parameters.tsx";
import type { Editing } from "./use-editing.ts";

const BUFFERS = (["FML32", "FML", "VIEW32", "VIEW", "STRING", "CARRAY"] as const).map(
  (name) => [name, BufferType[name]] as const,
);
const ERROR_BUFFERS = [["As the output", BufferType.UNSPECIFIED] as const, ...BUFFERS];
const DIRECTIONS = [
  ["input", "Input"],
  ["output", "Output"],
  ["error", "Error"],
] as const;

export function DefinitionForm({ editing, focused }: { editing: Editing; focused?: string | undefined }) {
  const { draft, setDraft, problems } = editing;
  const [tried, setTried] = useState(false);
  const update = useCallback<ListUpdate>(
    (change) => setDraft((last) => ({ ...last, parameters: change(last.parameters) })),
    [setDraft],
  );
  const submit = (event: FormEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const form = event.currentTarget;
    setTried(problems.count > 0);
    if (problems.count > 0)
      requestAnimationFrame(() => form.querySelector<HTMLElement>("[aria-invalid=true]")?.focus());
    else if (editing.unsaved && !editing.conflict) editing.save();
  };
  // A new service's form does not begin with complaints about what has yet to be typed.
  const untyped =
    editing.base || tried
      ? {}
      : { ...(draft.name === "" && { name: undefined }), ...(draft.package === "" && { package: undefined }) };
  return (
    <form className="stack" onSubmit={submit}>
      <Properties
        draft={draft}
        problems={{ ...problems.service, ...untyped }}
        onChange={(change) => setDraft({ ...draft, ...change })}
      />
      <Parameters
        list={draft.parameters}
        problems={problems.parameters}
        update={update}
        focused={focused}
        showAll={tried}
      />
      <SaveBar editing={editing} />
    </form>
  );
}

function Properties({
  draft,
  problems,
  onChange,
}: {
  draft: Draft;
  problems: Problems;
  onChange(change: Partial<Draft>): void;
}) {
  const { packages } = useCatalog();
  const packagesId = useId();
  const bind = <Key extends keyof Draft>(key: Key) => ({
    value: draft[key],
    problem: problems[key],
    onChange: (value: Draft[Key]) => onChange({ [key]: value }),
  });
  return (
    <div className="card properties">
      <TextField label="Name" {...bind("name")} />
      <TextField label="Package" list={packagesId} {...bind("package")} />
      <TextField label="Alias of" placeholder="No other service" {...bind("target")} />
      {DIRECTIONS.map(([direction, label]) => (
        <div key={direction} className="stack">
          <SelectField<BufferType>
            label={`${label} buffer`}
            options={direction === "error" ? ERROR_BUFFERS : BUFFERS}
            {...bind(`${direction}Type`)}
          />
          {(isView(draft[`${direction}Type`]) || draft[`${direction}View`] !== "") && (
            <TextField label={`${label} view`} {...bind(`${direction}View`)} />
          )}
        </div>
      ))}
      <div className="wide stack">
        <LinesField label="Description" {...bind("description")} />
        <CheckField label="Exported: clients may call it" {...bind("exported")} />
      </div>
      <datalist id={packagesId}>
        {[...packages.keys()].map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </div>
  );
}

function SaveBar({ editing: { base, draft, problems, unsaved, conflict, saving, discard } }: { editing: Editing }) {
  const breaking = useMemo(() => {
    if (!base?.definition.exported || !unsaved || problems.count > 0) return [];
    const found = differencesBetween(base.definition, draft).filter((difference) => difference.breaking);
    return [...(draft.name === base.name ? [] : ["its name changes"]), ...found.map(({ text }) => text)];
  }, [base, draft, unsaved, problems]);
  let status = base ? "All changes are saved" : "Not saved yet";
  if (unsaved) status = problems.count > 0 ? `${plural(problems.count, "mistake")} to put right` : "Unsaved changes";
  if (conflict) status = "Not saved: settle the conflict above first";
  const isConflict = (saving.error as { reason?: string } | undefined)?.reason === "edit-conflict";
  return (
    <div className="save-bar stack">
      <ErrorNotice error={isConflict && base?.name === draft.name ? undefined : saving.error} lead="Not saved" />
      {breaking.length > 0 && (
        <p className="notice warning">
          This breaks callers: {breaking[0]}
          {breaking.length > 1 && `, and ${breaking.length - 1} more`}.
        </p>
      )}
      <div className="heading">
        <span className="muted" role="status">
          {saving.busy ? "Saving…" : status}
        </span>
        <div className="actions">
          <button type="button" disabled={!unsaved} onClick={discard}>
            Revert
          </button>
          <button type="submit" className="primary" aria-disabled={!unsaved || conflict || saving.busy}>
            Save
          </button>
        </div>
      </div>
    </div>
  );
}
