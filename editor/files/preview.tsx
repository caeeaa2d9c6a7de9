import type { LoadSummary } from "../../lib/gen/cufflink/v1/repository.ts";
import { clipped, plural, sentence } from "../ui/format.ts";
import { Badge } from "../ui/notice.tsx";
import { Table } from "../ui/page.tsx";
import { useShown } from "../ui/use-shown.tsx";
import type { Finding } from "./read-files.ts";

const ROWS_AT_FIRST = 50;
const MAX_LINE_SHOWN = 200;

export function countsOf({ added, changed, removed, unchanged, skipped }: LoadSummary): string {
  return Object.entries({ added, changed, removed, unchanged, skipped })
    .map(([what, list]) => `${list.length} ${what}`)
    .join(", ");
}

export function Findings({ findings }: { findings: readonly Finding[] }) {
  const [shown, more] = useShown(findings, ROWS_AT_FIRST);
  const errors = findings.filter(({ severity }) => severity === "error").length;
  if (findings.length === 0) return null;
  return (
    <>
      {errors > 0 && (
        <p className="notice error" role="alert">
          {plural(errors, "error")}. Nothing can be imported until the files are put right.
        </p>
      )}
      <Table columns={["Finding", "Where", "What"]}>
        {shown.map(({ severity, file, line, message, source }, index) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: the rows never move
          <tr key={index}>
            <td>
              <Badge tone={severity}>{severity}</Badge>
            </td>
            <td>
              <code>{line === undefined ? file : `${file}:${line}`}</code>
            </td>
            <td>
              {message}
              {source && <code className="line">{clipped(source, MAX_LINE_SHOWN)}</code>}
            </td>
          </tr>
        ))}
      </Table>
      {more}
    </>
  );
}

export function Changes({ summary, packages }: { summary: LoadSummary; packages: readonly string[] }) {
  const rows = [
    ...summary.removed.map((name) => ({
      name,
      what: "removed",
      tone: "error" as const,
      notes: ["It is not in the files. Breaks callers."],
    })),
    ...summary.changes.map(({ name, breaking, differences, unlisted }) => ({
      name,
      what: "changed",
      tone: breaking ? ("warning" as const) : ("plain" as const),
      notes: [
        ...differences.map(({ text, breaking }) => `${sentence(text)}${breaking ? " Breaks callers." : ""}`),
        ...(unlisted > 0 ? [`And ${unlisted} more.`] : []),
      ],
    })),
    ...summary.skipped.map(({ name, package: owner }) => ({
      name,
      what: "skipped",
      tone: "warning" as const,
      notes: [`It is in package ${owner}.`],
    })),
    ...summary.added.map((name) => ({ name, what: "added", tone: "good" as const, notes: [] })),
  ];
  const [shown, more] = useShown(rows, ROWS_AT_FIRST);
  return (
    <>
      <p role="status">
        This replaces {packages.length === 1 ? <code>{packages[0]}</code> : plural(packages.length, "package")}:{" "}
        {countsOf(summary)}.
      </p>
      {rows.length > 0 && (
        <Table columns={["Change", "Service", "Details"]}>
          {shown.map(({ name, what, tone, notes }) => (
            <tr key={name}>
              <td>
                <Badge tone={tone}>{what}</Badge>
              </td>
              <td>
                <code>{name}</code>
              </td>
              <td className="lines">{notes.join("\n")}</td>
            </tr>
          ))}
        </Table>
      )}
      {more}
    </>
  );
}
