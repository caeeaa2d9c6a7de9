import { memo, useCallback, useEffect, useRef, useState } from "react";
import { isNested } from "../../lib/buffers/field.ts";
import { fieldTypes } from "../../lib/buffers/type-names.ts";
import { accessName, accessSpellings } from "../../lib/definitions/spellings.ts";
import { CheckField, CountField, LinesField, SelectField, TextField } from "../ui/field.tsx";
import { Empty } from "../ui/notice.tsx";
import { Section } from "../ui/page.tsx";
import { useShown } from "../ui/use-shown.tsx";
import { blankParameter, type DraftParameter, type DraftProblems, KEY, type Problems } from "./draft.ts";

const ROWS_AT_FIRST = 50;
const TYPES = Object.entries(fieldTypes);
const ACCESS = ["in", "out", "inout", "err", "inerr", "outerr", "inouterr", "noaccess"].map(
  (name) => [name, name] as const,
);

export type ListUpdate = (change: (list: DraftParameter[]) => DraftParameter[]) => void;

interface ListProps {
  list: readonly DraftParameter[];
  problems: DraftProblems["parameters"];
  update: ListUpdate;
  /** The path of the parameter that the address names, from this list down. */
  focused: string | undefined;
}

export function Parameters({ list, showAll, ...props }: ListProps & { showAll: boolean }) {
  const [filter, setFilter] = useState("");
  /** Those that were added or changed here stay in sight, whatever the filter says of their new names. */
  const [known, setKnown] = useState(() => new Set(list));
  const wanted = filter.trim().toLowerCase();
  const [first, more] = useShown(
    list.filter(({ name }) => name.toLowerCase().includes(wanted)),
    ROWS_AT_FIRST,
  );
  const listed = new Set(first);
  const knownKeys = new Set([...known].map((one) => one[KEY]));
  // After a merge or a reload every row is new, and none is the user's doing.
  if (list.length > 1 && !list.some((one) => knownKeys.has(one[KEY]))) setKnown(new Set(list));
  const isFlawed = (one: DraftParameter): boolean => props.problems.has(one) || one.children.some(isFlawed);
  const shown = list.filter(
    (one) => listed.has(one) || !known.has(one) || holds(one, props.focused) || (showAll && isFlawed(one)),
  );

  const actions = list.length > 10 && (
    <TextField
      label="Filter the parameters"
      bare
      type="search"
      placeholder="Filter"
      value={filter}
      onChange={setFilter}
    />
  );
  return (
    <Section title="Parameters" facts={<span className="muted">{list.length}</span>} actions={actions}>
      {shown.length === 0 ? (
        <Empty>{list.length === 0 ? "No parameters yet." : "No parameter matches."}</Empty>
      ) : (
        <div className="parameter-row columns-head" aria-hidden>
          {["Name", "Type", "Access", "Count", "Description"].map((heading) => (
            <span key={heading}>{heading}</span>
          ))}
        </div>
      )}
      <Rows list={shown} {...props} />
      <div className="inline">
        <button type="button" onClick={() => props.update((all) => [...all, blankParameter()])}>
          Add parameter
        </button>
        {more}
        <span className="muted">A count of 1 is a single value, any other is a list, and 0 sets no number.</span>
      </div>
    </Section>
  );
}

function holds({ name }: DraftParameter, path: string | undefined): boolean {
  return path !== undefined && (path === name || path.startsWith(`${name}.`));
}

function Rows({ list, problems, update, focused }: ListProps) {
  return (
    <div className="parameter-rows">
      {list.map((parameter) => (
        <Row
          key={parameter[KEY]}
          parameter={parameter}
          own={problems.get(parameter)}
          problems={parameter.children.length > 0 ? problems : undefined}
          update={update}
          focused={holds(parameter, focused) ? focused : undefined}
        />
      ))}
    </div>
  );
}

interface RowProps extends Pick<ListProps, "update" | "focused"> {
  parameter: DraftParameter;
  own: Problems | undefined;
  /** Only for a row with members, as it is new at each keystroke and would draw every row again. */
  problems: ListProps["problems"] | undefined;
}

const Row = memo(({ parameter, own = {}, problems, update, focused }: RowProps) => {
  const { [KEY]: key, name, children } = parameter;
  const [open, setOpen] = useState(false);
  const element = useRef<HTMLFieldSetElement>(null);
  const [isNew] = useState(name === "");
  const wantsFocus = isNew || focused === name;
  useEffect(() => {
    if (wantsFocus) element.current?.querySelector("input")?.focus();
  }, [wantsFocus]);

  const change = (part: Partial<DraftParameter>): void =>
    update((list) => list.map((one) => (one[KEY] === key ? { ...one, ...part } : one)));
  const updateChildren = useCallback<ListUpdate>(
    (edit) => update((list) => list.map((one) => (one[KEY] === key ? { ...one, children: edit(one.children) } : one))),
    [update, key],
  );
  const remove = (): void => {
    element.current?.parentElement?.nextElementSibling?.querySelector("button")?.focus({ preventScroll: true });
    update((list) => list.filter((one) => one[KEY] !== key));
  };
  const detailed = open || Boolean(own.requiredCount ?? own.maxBytes ?? own.nullValue ?? own.view);
  return (
    <fieldset ref={element} aria-label={`Parameter ${name}`}>
      <div className="parameter-row">
        <TextField label="Parameter name" bare value={name} problem={own.name} onChange={(name) => change({ name })} />
        <SelectField
          label="Type"
          bare
          options={TYPES}
          value={parameter.type}
          problem={own.type}
          onChange={(type) => change({ type })}
        />
        <SelectField
          label="Access"
          bare
          options={ACCESS}
          value={accessName(parameter)}
          onChange={(word) => change({ ...accessSpellings.read(word) })}
        />
        <CountField
          label="Count"
          bare
          value={parameter.count}
          problem={own.count && "A whole number."}
          onChange={(count) => change({ count })}
        />
        <LinesField
          label="Parameter description"
          bare
          value={parameter.description}
          problem={own.description}
          onChange={(description) => change({ description })}
        />
        <div className="inline">
          <button type="button" className="quiet" aria-expanded={detailed} onClick={() => setOpen(!open)}>
            More
          </button>
          <button type="button" className="quiet" aria-label={`Remove ${name}`} title="Remove" onClick={remove}>
            ✕
          </button>
        </div>
      </div>
      {detailed && <Details {...{ parameter, own, change, update }} />}
      {(isNested(parameter.type) || children.length > 0) && (
        <div className="members">
          <Rows
            list={children}
            problems={problems ?? new Map()}
            update={updateChildren}
            focused={focused?.slice(name.length + 1)}
          />
          <div>
            <button type="button" onClick={() => updateChildren((all) => [...all, blankParameter()])}>
              Add member
            </button>
          </div>
        </div>
      )}
    </fieldset>
  );
});

interface DetailsProps extends Pick<RowProps, "parameter" | "update"> {
  own: Problems;
  change(part: Partial<DraftParameter>): void;
}

function Details({ parameter, own, change, update }: DetailsProps) {
  const { nullValue } = parameter;
  const move = (step: number): void =>
    update((list) => {
      const at = list.findIndex((one) => one[KEY] === parameter[KEY]);
      const other = list[at + step];
      return other === undefined ? list : list.with(at + step, list[at] as DraftParameter).with(at, other);
    });
  return (
    <div className="parameter-details">
      <CountField
        label="Required count"
        value={parameter.requiredCount}
        problem={own.requiredCount}
        onChange={(requiredCount) => change({ requiredCount })}
      />
      <CountField
        label="Most bytes (0: any)"
        value={parameter.maxBytes}
        problem={own.maxBytes}
        onChange={(maxBytes) => change({ maxBytes })}
      />
      {(isNested(parameter.type) || parameter.view !== "") && (
        <TextField label="View" value={parameter.view} problem={own.view} onChange={(view) => change({ view })} />
      )}
      <CheckField
        label="Has a null value"
        value={nullValue !== undefined}
        onChange={(on) => change({ nullValue: on ? "" : undefined })}
      />
      {nullValue !== undefined && (
        <TextField
          label="Null value"
          value={nullValue}
          problem={own.nullValue}
          onChange={(nullValue) => change({ nullValue })}
        />
      )}
      <div className="inline">
        <button type="button" onClick={() => move(-1)}>
          Move up
        </button>
        <button type="button" onClick={() => move(1)}>
          Move down
        </button>
      </div>
    </div>
  );
}
