import { useState } from "react";
import { isNumeric } from "../../lib/buffers/field.ts";
import type { Member, Shape } from "../../lib/buffers/shape.ts";
import { fieldTypeName } from "../../lib/buffers/type-names.ts";
import { FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { defaultLimits } from "../../lib/limits/defaults.ts";
import { LinesField, TextField } from "../ui/field.tsx";
import { plural } from "../ui/format.ts";
import { ErrorNotice } from "../ui/notice.tsx";
import { useAction } from "../ui/use-action.ts";
import { useShown } from "../ui/use-shown.tsx";
import { type Occurrence, occurrencesOf, placeOf, type Request, type Values } from "./values.ts";

const FIELDS_AT_FIRST = 50;

interface Props {
  shape: Shape;
  values: Values;
  /** The place of the occurrence that holds these fields. */
  place: string;
  problems: Request["problems"];
  onChange(values: Values): void;
}

export function RequestFields(props: Props) {
  const { shape, values, place, problems } = props;
  const [filter, setFilter] = useState("");
  const members = [...shape.members.values()];
  const [first, more] = useShown(
    members.filter(({ name }) => name.toLowerCase().includes(filter.toLowerCase())),
    FIELDS_AT_FIRST,
  );
  // What will be sent, and what is in the way, stays in sight.
  const shown = members.filter(
    (member) => first.includes(member) || values.has(member.name) || problems.has(placeOf(place, member)),
  );
  return (
    <>
      {members.length > FIELDS_AT_FIRST && (
        <TextField
          label="Filter the fields"
          bare
          type="search"
          placeholder="Filter"
          value={filter}
          onChange={setFilter}
        />
      )}
      {shown.map((member) => (
        <MemberField key={member.name} member={member} {...props} />
      ))}
      {more}
    </>
  );
}

function MemberField({ member, shape, values, place, problems, onChange }: Props & { member: Member }) {
  const list = occurrencesOf(values, shape, member);
  const set = (next: readonly Occurrence[]): void => onChange(new Map(values).set(member.name, next));
  const add = (): void =>
    set([...list, { key: (list.at(-1)?.key ?? 0) + 1, ...(member.shape && { members: new Map() }) }]);
  const problem = problems.get(placeOf(place, member));
  return (
    <div className={member.shape ? "request-field nested" : "request-field"}>
      <div title={shape.parameters.find(({ name }) => name === member.name)?.description}>
        <code>{member.name}</code>{" "}
        <span className="muted">
          {fieldTypeName(member.type)}
          {member.isList && "[]"}
          {member.requiredCount > 0 && ", required"}
        </span>
      </div>
      <div className="stack tight">
        {list.map((occurrence, index) => {
          const own = placeOf(place, member, occurrence);
          const label = member.isList ? `${member.path} ${index + 1}` : member.path;
          const change = (part: Partial<Occurrence>): void => set(list.with(index, { ...occurrence, ...part }));
          return (
            <div key={occurrence.key} className="occurrence">
              {member.shape ? (
                <fieldset className="members" aria-label={label}>
                  <RequestFields
                    shape={member.shape}
                    values={occurrence.members ?? new Map()}
                    place={own}
                    problems={problems}
                    onChange={(members) => change({ members })}
                  />
                </fieldset>
              ) : (
                <ValueField type={member.type} problem={problems.get(own)} {...{ label, occurrence, change }} />
              )}
              {(member.isList || member.shape) && (
                <button
                  type="button"
                  className="quiet"
                  aria-label={`Remove ${label}`}
                  title="Remove"
                  onClick={() => set(list.toSpliced(index, 1))}
                >
                  ✕
                </button>
              )}
            </div>
          );
        })}
        {(member.isList || list.length === 0) && (
          <button type="button" className="quiet more" aria-label={`Add ${member.path}`} onClick={add}>
            + Add
          </button>
        )}
        {problem && <span className="problem">{problem}</span>}
      </div>
    </div>
  );
}

interface ValueProps {
  label: string;
  type: FieldType;
  occurrence: Occurrence;
  problem: string | undefined;
  change(part: Partial<Occurrence>): void;
}

function ValueField({ label, type, occurrence: { text, file }, problem, change }: ValueProps) {
  const reading = useAction();
  const isBytes = type === FieldType.CARRAY;
  const field = {
    label,
    bare: true,
    problem,
    value: text ?? "",
    onChange: (next: string) => change({ text: next || undefined }),
  };
  if (isNumeric(type)) return <TextField {...field} placeholder="Not sent" />;
  if (file !== undefined) {
    return (
      <>
        <span className="field">
          {file.name}, {plural(file.bytes.length, "byte")} <span className="problem">{problem}</span>
        </span>
        <button type="button" onClick={() => change({ file: undefined })}>
          Use hex
        </button>
      </>
    );
  }
  const choose = (chosen: File | undefined): void =>
    reading.run(async () => {
      const { maxMessageBytes } = defaultLimits;
      if (chosen === undefined) return;
      if (chosen.size > maxMessageBytes) throw new Error(`A request is limited to ${plural(maxMessageBytes, "byte")}.`);
      change({ file: { name: chosen.name, bytes: new Uint8Array(await chosen.arrayBuffer()) } });
    });
  return (
    <>
      <LinesField
        {...field}
        placeholder={text === "" ? "Sent empty" : isBytes ? "Hex, such as 00 ff. Not sent" : "Not sent"}
      />
      <button
        type="button"
        className="quiet"
        aria-label={`Send ${label} empty`}
        title="Send an empty value"
        aria-pressed={text === ""}
        onClick={() => change({ text: text === "" ? undefined : "" })}
      >
        Empty
      </button>
      {isBytes && (
        <label className="button">
          File
          <input
            type="file"
            className="unseen"
            aria-label={`File for ${label}`}
            onChange={({ target }) => choose(target.files?.[0])}
          />
        </label>
      )}
      <ErrorNotice error={reading.error} />
    </>
  );
}
