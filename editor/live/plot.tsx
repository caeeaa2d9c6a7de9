import { WINDOW_MS } from "./rates.ts";

const WIDTH = 300;
const HEIGHT = 80;

export interface Point {
  /** How long ago its interval began and ended. */
  readonly fromMs: number;
  readonly toMs: number;
  /** Undefined leaves a gap. */
  readonly value: number | undefined;
}

interface Props {
  title: string;
  tone: "calls" | "errors" | "latency";
  points: readonly Point[];
  format(value: number): string;
}

/** The least of 1, 2, 5, 10, 20 and so on that is not below the value. */
function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((step) => step * power >= value) ?? 10);
}

export function Plot({ title, tone, points, format }: Props) {
  const peak = Math.max(0, ...points.map(({ value = 0 }) => value));
  const top = roundUp(Math.max(peak, 1));
  const x = (agoMs: number): number => Math.max(0, WIDTH * (1 - agoMs / WINDOW_MS));
  const bars = points.map(
    ({ fromMs, toMs, value = 0 }) =>
      `M${x(fromMs)} ${HEIGHT}v${(-value / top) * HEIGHT}H${Math.max(x(fromMs), x(toMs) - 1)}V${HEIGHT}z`,
  );
  const latest = points.at(-1)?.value;
  return (
    <figure className={`plot ${tone}`}>
      <figcaption>
        {title} <strong>{latest === undefined ? "–" : format(latest)}</strong>
      </figcaption>
      <span className="muted">{format(top)}</span>
      <svg
        viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${title}: at most ${format(peak)}`}
      >
        <path d={bars.join("")} />
      </svg>
      <div className="axis muted">
        <span>{WINDOW_MS / 60_000} min ago</span>
        <span>now</span>
      </div>
    </figure>
  );
}
