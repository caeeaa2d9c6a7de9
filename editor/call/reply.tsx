import { type BufferData, CufflinkError, type ServiceDefinition } from "cufflink/client";
import { shortestFloat } from "../../lib/buffers/json.ts";
import { type Member, type Shape, shapeOf } from "../../lib/buffers/shape.ts";
import { messageOf } from "../../lib/errors/cufflink-error.ts";
import { FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { download } from "../ui/download.ts";
import { clipped, formatDuration, plural } from "../ui/format.ts";
import { Badge, Empty, ErrorNotice } from "../ui/notice.tsx";
import { Section } from "../ui/page.tsx";
import { useShown } from "../ui/use-shown.tsx";
import type { Attempt } from "./attempt.ts";
import { toHex } from "./values.ts";

const VALUES_AT_FIRST = 100;
const MAX_BYTES_SHOWN = 512;
const MAX_TEXT_SHOWN = 10_000;

interface Props {
  attempt: Attempt | undefined;
  definition: ServiceDefinition;
  busy: boolean;
  /** Why there was no call at all. */
  error: unknown;
}

export function Reply({ attempt, definition, busy, error }: Props) {
  const facts = (
    <span className="inline" role="status">
      {attempt && <Verdict attempt={attempt} />}
    </span>
  );
  return (
    <Section title="Reply" facts={facts}>
      <ErrorNotice error={error} lead="The call was not made" />
      {attempt === undefined && error === undefined && (
        <Empty>{busy ? "Waiting for the service…" : "The reply will show here."}</Empty>
      )}
      {attempt?.error !== undefined && <Failure attempt={attempt} />}
      {attempt?.reply && (
        <Fields
          data={attempt.reply.data}
          shape={shapeOf(definition, attempt.error === undefined ? "output" : "error")}
        />
      )}
    </Section>
  );
}

function Verdict({ attempt: { reply, error, durationMs, rolledBack } }: { attempt: Attempt }) {
  return (
    <>
      {error === undefined ? (
        <Badge tone="good">OK</Badge>
      ) : (
        <Badge tone="error">{error instanceof CufflinkError ? error.errno : "Failed"}</Badge>
      )}
      {rolledBack && <Badge tone="warning">Rolled back</Badge>}
      {reply && <span className="muted">Code {reply.code}</span>}
      <span className="muted">{formatDuration(durationMs)}</span>
    </>
  );
}

function Failure({ attempt: { error, reply } }: { attempt: Attempt }) {
  const known = error instanceof CufflinkError ? error : undefined;
  return (
    <p className="notice error">
      {known && <code>{known.reason}</code>} {messageOf(error)}.{" "}
      {known && reply === undefined && (known.mayHaveRun ? "The service may have run." : "The service did not run.")}
    </p>
  );
}

function Fields({ data, shape }: { data: BufferData; shape: Shape | undefined }) {
  const rows = Object.entries(data).flatMap(([name, values]) =>
    Array.isArray(values)
      ? values.map((value, index) => ({ name, label: `${name}[${index}]`, value }))
      : { name, label: name, value: values },
  );
  const [shown, more] = useShown(rows, VALUES_AT_FIRST);
  if (rows.length === 0) return <p className="muted">No fields.</p>;
  return (
    <>
      <dl className="data">
        {shown.map(({ name, label, value }) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>
              <Value name={name} value={value} member={shape?.members.get(name)} />
            </dd>
          </div>
        ))}
      </dl>
      {more}
    </>
  );
}

function Value({ name, value, member }: { name: string; value: unknown; member: Member | undefined }) {
  if (typeof value === "number" && member?.type === FieldType.FLOAT) return String(shortestFloat(value));
  if (typeof value === "object" && !(value instanceof Uint8Array))
    return <Fields data={value as BufferData} shape={member?.shape} />;
  if (value === "") return <span className="muted">empty</span>;
  const isBytes = value instanceof Uint8Array;
  const text = isBytes
    ? `${toHex(value.subarray(0, MAX_BYTES_SHOWN))}${value.length > MAX_BYTES_SHOWN ? " …" : ""}`
    : clipped(String(value), MAX_TEXT_SHOWN);
  return (
    <>
      {text}{" "}
      {(isBytes || String(value).length > MAX_TEXT_SHOWN) && (
        <button type="button" className="quiet" onClick={() => download(name, isBytes ? value : String(value))}>
          Save {isBytes ? plural(value.length, "byte") : "all of it"}
        </button>
      )}
    </>
  );
}
