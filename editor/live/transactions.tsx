import type { TransactionList } from "../../lib/gen/cufflink/v1/coordinator.ts";
import { formatDuration } from "../ui/format.ts";
import { Badge, Empty, ErrorNotice } from "../ui/notice.tsx";
import { Section, Table } from "../ui/page.tsx";
import type { Loaded } from "../ui/use-action.ts";
import { useShown } from "../ui/use-shown.tsx";

const ROWS_AT_FIRST = 8;
const TONES: Readonly<Record<string, "warning" | "error">> = {
  "in-doubt": "warning",
  heuristic: "error",
  unpublished: "error",
};

export function Transactions({ value: list, error }: Loaded<TransactionList>) {
  const all = list?.transactions ?? [];
  const troubled = all.filter(({ state }) => state in TONES);
  const [shown, more] = useShown([...troubled, ...all.filter(({ state }) => !(state in TONES))], ROWS_AT_FIRST);
  const count = (wanted: string): number => all.filter(({ state }) => state === wanted).length;
  const facts = list && (
    <span className="muted">
      {count("open")} open, {count("in-doubt")} in doubt{list.truncated && ", and perhaps more"}
    </span>
  );
  return (
    <Section title="Transactions" facts={facts}>
      <ErrorNotice error={error} lead="Out of date" />
      {all.length === 0 && error === undefined && (
        <Empty>{list ? "None is open or in doubt." : "Asking the coordinator…"}</Empty>
      )}
      {all.length > 0 && (
        <Table columns={["Transaction", "State", "#Age"]}>
          {shown.map(({ id, state, ageMs, branches, detail }) => (
            <tr key={id}>
              <td>
                <code>{id}</code>
                <div className="muted lines">
                  {[...branches.map((branch) => `${branch.resource}: ${branch.state}`), detail].join("\n")}
                </div>
              </td>
              <td>
                <Badge tone={TONES[state] ?? "plain"}>{state}</Badge>
              </td>
              <td className="number">{formatDuration(ageMs)}</td>
            </tr>
          ))}
        </Table>
      )}
      {more}
    </Section>
  );
}
