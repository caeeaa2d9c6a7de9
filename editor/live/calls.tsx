import { useState } from "react";
import { formatDuration, formatNumber } from "../ui/format.ts";
import { Empty, ErrorNotice } from "../ui/notice.tsx";
import { Section, Table } from "../ui/page.tsx";
import type { Loaded } from "../ui/use-action.ts";
import { useShown } from "../ui/use-shown.tsx";
import { Plot, type Point } from "./plot.tsx";
import { NO_TRAFFIC, quantileMs, type Tally, type Traffic, tallyOf } from "./rates.ts";

const ROWS_AT_FIRST = 8;

export function Calls({ value: { intervals, boundsMs, last } = NO_TRAFFIC, error }: Loaded<Traffic>) {
  const [chosen, setChosen] = useState<string>();
  const nowMs = last?.atMs ?? 0;
  const tallies = intervals.map((interval) => ({ ...interval, tally: tallyOf([interval], chosen) }));
  const points = (measure: (tally: Tally, seconds: number) => number | undefined): Point[] =>
    tallies.map(({ endMs, lengthMs, tally }) => ({
      fromMs: nowMs - endMs + lengthMs,
      toMs: nowMs - endMs,
      value: measure(tally, lengthMs / 1000),
    }));
  const rows = [...new Set(intervals.flatMap(({ services }) => [...services.keys()]))]
    .map((service) => ({ service, tally: tallyOf(intervals, service) }))
    .sort((one, other) => other.tally.calls - one.tally.calls || one.service.localeCompare(other.service));
  const [shown, more] = useShown(rows, ROWS_AT_FIRST);
  const actions = chosen !== undefined && (
    <button type="button" onClick={() => setChosen(undefined)}>
      Plot all services
    </button>
  );
  return (
    <Section
      title="Calls"
      facts={<span className="muted">{chosen ?? "All services"}, on all handlers</span>}
      actions={actions}
    >
      <ErrorNotice error={error} lead="Out of date" />
      {last?.statistics.incomplete && <p className="notice warning">Some handlers are missing from these figures.</p>}
      <div className="plots">
        <Plot
          title="Calls a second"
          tone="calls"
          format={formatNumber}
          points={points(({ calls }, seconds) => calls / seconds)}
        />
        <Plot
          title="Errors a second"
          tone="errors"
          format={formatNumber}
          points={points(({ errors }, seconds) => errors / seconds)}
        />
        <Plot
          title="Latency, p95"
          tone="latency"
          format={formatDuration}
          points={points((tally) => quantileMs(tally, boundsMs, 0.95))}
        />
      </div>
      {rows.length === 0 ? (
        <Empty>{last ? "No calls yet. They are counted while this page is open." : "Asking the handlers…"}</Empty>
      ) : (
        <Table columns={["Service", "#Calls", "#Errors", "#p50", "#p95"]}>
          {shown.map(({ service, tally }) => (
            <tr key={service}>
              <td>
                <button
                  type="button"
                  className="quiet name"
                  title="Plot this service"
                  aria-pressed={service === chosen}
                  onClick={() => setChosen(service === chosen ? undefined : service)}
                >
                  {service}
                </button>
              </td>
              <td className="number">{formatNumber(tally.calls)}</td>
              <td className="number">{formatNumber(tally.errors)}</td>
              <td className="number">{formatDuration(quantileMs(tally, boundsMs, 0.5) ?? 0)}</td>
              <td className="number">{formatDuration(quantileMs(tally, boundsMs, 0.95) ?? 0)}</td>
            </tr>
          ))}
        </Table>
      )}
      {more}
    </Section>
  );
}
