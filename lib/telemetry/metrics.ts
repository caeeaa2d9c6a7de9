import { messageOf } from "../errors/cufflink-error.ts";
import type { Logger } from "../log/logger.ts";
import { systemClock, within } from "../time/clock.ts";
import type { MetricName } from "./catalogue.ts";
import type { Histogram } from "./histogram.ts";

/** Well within a scraper's patience: an outage of a store is when the other metrics are needed most. */
const READ_TIMEOUT_MS = 2000;

export interface Sample {
  readonly labels: Readonly<Record<string, string>>;
  readonly value: number | Histogram;
}

/** What is not known now is left out, since a stale value or a 0 would mislead an autoscaler. */
export type Readings = { readonly [Name in MetricName]?: number | Histogram | readonly Sample[] | undefined };

export type Reader = () => Readings | undefined | Promise<Readings>;

/** The parts count in their own plain fields, and are asked for them only when someone collects. */
export class Metrics {
  readonly #readers: Reader[] = [];
  readonly #log: Pick<Logger, "debug">;

  constructor(log: Pick<Logger, "debug">) {
    this.#log = log;
  }

  add(reader: Reader): void {
    this.#readers.push(reader);
  }

  /** Never rejects. A reader that fails or is late is left out. */
  async collect(): Promise<Map<MetricName, Sample[]>> {
    const collected = new Map<MetricName, Sample[]>();
    for (const readings of await Promise.all(this.#readers.map((reader) => this.#read(reader)))) {
      for (const [name, reading] of Object.entries(readings ?? {})) {
        if (reading === undefined) continue;
        const samples: Sample[] = Array.isArray(reading) ? reading : [{ labels: {}, value: reading }];
        if (samples.length > 0)
          collected.set(name as MetricName, samples.concat(collected.get(name as MetricName) ?? []));
      }
    }
    return collected;
  }

  async #read(reader: Reader): Promise<Readings | undefined> {
    try {
      return await within(systemClock, READ_TIMEOUT_MS, Promise.resolve(reader()), () => undefined);
    } catch (error) {
      this.#log.debug({ cause: messageOf(error) }, "some metrics cannot be read");
      return undefined;
    }
  }
}

/** A sample for each entry, with its key as the value of one label. */
export function samplesBy(label: string, entries: Iterable<readonly [string | number, Sample["value"]]>): Sample[] {
  return Array.from(entries, ([key, value]) => ({ labels: { [label]: String(key) }, value }));
}

export function storeUp(store: "postgresql" | "nats", up: boolean): Readings {
  return { cufflink_store_up: [{ labels: { store }, value: Number(up) }] };
}
