import { type InputHTMLAttributes, type ReactNode, useId, useState } from "react";
import { readCount } from "../../lib/definitions/spellings.ts";

interface Common<Value> {
  label: string;
  /** A column's heading says it, so only a screen reader needs the label. */
  bare?: boolean;
  problem?: string | undefined;
  value: Value;
  onChange(value: Value): void;
}

interface ControlProps {
  id: string;
  "aria-invalid": boolean;
  "aria-describedby": string | undefined;
}

type FieldProps = Pick<Common<unknown>, "label" | "bare" | "problem"> & { children(control: ControlProps): ReactNode };

/** A control with its label, and with what is wrong with it. */
function Field({ label, bare, problem, children }: FieldProps) {
  const id = useId();
  const problemId = problem === undefined ? undefined : `${id}-problem`;
  return (
    <div className="field">
      <label htmlFor={id} className={bare ? "unseen" : undefined}>
        {label}
      </label>
      {children({ id, "aria-invalid": problem !== undefined, "aria-describedby": problemId })}
      {problem && (
        <span id={problemId} className="problem">
          {problem}
        </span>
      )}
    </div>
  );
}

type InputProps = Omit<InputHTMLAttributes<HTMLInputElement>, "value" | "onChange">;

export function TextField({ label, bare, problem, onChange, ...input }: Common<string> & InputProps) {
  return (
    <Field {...{ label, bare, problem }}>
      {(control) => (
        <input
          autoComplete="off"
          spellCheck={false}
          {...input}
          {...control}
          onChange={({ target }) => onChange(target.value)}
        />
      )}
    </Field>
  );
}

/** For text that may hold line breaks, which an input would drop. It is as high as its text. */
export function LinesField({ value, placeholder, onChange, ...field }: Common<string> & { placeholder?: string }) {
  return (
    <Field {...field}>
      {(control) => (
        <textarea
          rows={1}
          spellCheck={false}
          {...{ value, placeholder }}
          {...control}
          onChange={({ target }) => onChange(target.value)}
        />
      )}
    </Field>
  );
}

/** Gives NaN while its text is no count. */
export function CountField({ value, onChange, ...field }: Common<number>) {
  const [text, setText] = useState(Number.isNaN(value) ? "" : String(value));
  const change = (next: string): void => {
    setText(next);
    onChange(readCount(next.trim()) ?? Number.NaN);
  };
  return <TextField {...field} inputMode="numeric" value={text} onChange={change} />;
}

type Options<Value> = readonly (readonly [label: string, value: Value])[];

export function SelectField<Value>({
  options,
  value,
  onChange,
  ...field
}: Common<Value> & { options: Options<Value> }) {
  return (
    <Field {...field}>
      {(control) => (
        <select
          {...control}
          value={options.findIndex((option) => option[1] === value)}
          onChange={({ target }) => onChange(options[target.selectedIndex]?.[1] as Value)}
        >
          {options.map(([label], index) => (
            <option key={label} value={index}>
              {label}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function CheckField({ label, bare, value, onChange }: Omit<Common<boolean>, "problem">) {
  return (
    <label className="check">
      <input type="checkbox" checked={value} onChange={({ target }) => onChange(target.checked)} />
      <span className={bare ? "unseen" : undefined}>{label}</span>
    </label>
  );
}
