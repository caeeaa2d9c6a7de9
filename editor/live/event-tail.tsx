import { useEffect, useState } from "react";
import { useGateway } from "../session/gateway.ts";
import { TextField } from "../ui/field.tsx";
import { clipped } from "../ui/format.ts";
import { Badge, Empty, ErrorNotice } from "../ui/notice.tsx";
import { Section, Table } from "../ui/page.tsx";

const MAX_EVENTS = 100;
const MAX_DATA_SHOWN = 1000;
/** A busy stream is drawn in batches. */
const DRAW_EVERY_MS = 200;

interface Selector {
  readonly expression: string;
  readonly filter: string;
}

interface Line {
  readonly key: number;
  readonly atMs: number;
  readonly name: string;
  readonly text: string;
}

export function EventTail() {
  const [typed, setTyped] = useState<Selector>({ expression: ".*", filter: "" });
  const [selector, setSelector] = useState<Selector>();
  const { lines, listening, error } = useTail(selector);
  return (
    <Section title="Events" facts={listening && <Badge tone="good">Listening</Badge>}>
      <form
        className="controls"
        onSubmit={(event) => {
          event.preventDefault();
          setSelector({ ...typed });
        }}
      >
        <TextField
          label="Expression"
          value={typed.expression}
          onChange={(expression) => setTyped({ ...typed, expression })}
        />
        <TextField
          label="Filter"
          placeholder="Such as AMOUNT > 50"
          value={typed.filter}
          onChange={(filter) => setTyped({ ...typed, filter })}
        />
        <button type="submit" className="primary">
          Listen
        </button>
        <button type="button" disabled={!listening} onClick={() => setSelector(undefined)}>
          Stop
        </button>
      </form>
      <ErrorNotice error={error} lead="Not listening" />
      {lines.length === 0 ? (
        <Empty>
          {listening
            ? "No event has matched yet."
            : `Listen to see the latest ${MAX_EVENTS} events as they are posted.`}
        </Empty>
      ) : (
        <Table columns={["Time", "Event", "Data"]}>
          {lines.map(({ key, atMs, name, text }) => (
            <tr key={key}>
              <td className="muted time">{new Date(atMs).toLocaleTimeString()}</td>
              <td>
                <code>{name}</code>
              </td>
              <td>
                <code>{text}</code>
              </td>
            </tr>
          ))}
        </Table>
      )}
    </Section>
  );
}

function useTail(selector: Selector | undefined): { lines: readonly Line[]; listening: boolean; error?: unknown } {
  const { session } = useGateway();
  const [lines, setLines] = useState<readonly Line[]>([]);
  const [state, setState] = useState<{ listening: boolean; error?: unknown }>({ listening: false });
  useEffect(() => {
    setState({ listening: false });
    if (selector === undefined) return;
    let wanted = true;
    let latest: Line[] = [];
    const add = (atMs: number, name: string, text: string): void => {
      latest = [{ key: (latest[0]?.key ?? 0) + 1, atMs, name, text }, ...latest.slice(0, MAX_EVENTS - 1)];
    };
    const timer = setInterval(() => setLines(latest), DRAW_EVERY_MS);
    const subscribed = session.subscribe(
      selector.expression,
      { filter: selector.filter, onGap: ({ reason }) => add(Date.now(), "(events were missed)", reason) },
      (event) => add(event.postedAtMs, event.name, clipped(dataOf(event.toJsonText()), MAX_DATA_SHOWN)),
    );
    const end = (error: unknown): unknown => wanted && setState({ listening: false, error });
    subscribed.then(({ closed }) => {
      if (wanted) setState({ listening: true });
      return closed.then(end);
    }, end);
    return () => {
      wanted = false;
      clearInterval(timer);
      subscribed.then((subscription) => subscription.unsubscribe()).catch(() => {});
    };
  }, [session, selector]);
  return { lines, ...state };
}

function dataOf(eventJson: string): string {
  return JSON.stringify(JSON.parse(eventJson).data);
}
