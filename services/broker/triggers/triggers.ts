import { fault, messageOf } from "../../../lib/errors/cufflink-error.ts";
import { formatCursor } from "../../../lib/events/cursor.ts";
import { compileFilter } from "../../../lib/filter/filter.ts";
import { compileExpression } from "../../../lib/filter/pattern.ts";
import type { Trigger, TriggerList, TriggerRequest } from "../../../lib/gen/cufflink/v1/broker.ts";
import { Batcher } from "../../../lib/store/batcher.ts";
import { type Readings, samplesBy } from "../../../lib/telemetry/metrics.ts";
import type { BrokerSettings } from "../settings.ts";
import { Registry, type StoredTrigger } from "./registry.ts";
import { TriggerWorker, type WorkerOptions } from "./worker.ts";

/** Stored subscriptions that call a service for each event, at least once. */
export class Triggers {
  readonly #options: WorkerOptions;
  readonly #settings: BrokerSettings;
  readonly #registry: Registry;
  /** By the trigger's id. Undefined for one that this replica cannot compile. */
  readonly #workers = new Map<string, TriggerWorker | undefined>();
  readonly #polls = new Batcher<void, void>(() => this.#poll().then(() => []));
  #draining = false;

  constructor(options: WorkerOptions, settings: BrokerSettings) {
    this.#options = options;
    this.#settings = settings;
    this.#registry = new Registry(options.store);
  }

  async manage({ action }: TriggerRequest): Promise<TriggerList> {
    if (action === undefined) throw fault("unsupported", "this trigger request is empty or from a later release");
    const texts = typeof action.value === "string" ? [action.value] : Object.values<string>({ ...action.value });
    if (texts.some((text) => text.includes("\0"))) {
      throw fault("invalid-request", "a trigger cannot hold a NUL character; an expression can match one with \\x00");
    }
    if (action.$case === "add") await this.#add(action.value);
    if (action.$case === "remove") await this.#registry.remove(action.value);
    if (action.$case === "discard") await this.#registry.discard(action.value);
    await this.poll();
    return { triggers: await this.#registry.states() };
  }

  /** Brings the workers in line with the table, which any replica may have changed. */
  poll(): Promise<void> {
    return this.#polls.submit();
  }

  async readings(): Promise<Readings> {
    const states = await this.#registry.states();
    const each = (count: "waiting" | "failing") =>
      samplesBy(
        "trigger",
        states.map((state) => [state.trigger?.name ?? "", state[count]]),
      );
    return { cufflink_trigger_waiting_calls: each("waiting"), cufflink_trigger_failing_calls: each("failing") };
  }

  async drain(): Promise<void> {
    this.#draining = true;
    await Promise.all([...this.#workers.values()].map((worker) => worker?.stop()));
  }

  async #add(trigger: Trigger): Promise<void> {
    const { maxNameLength } = this.#settings;
    if ([trigger.name, trigger.service].some((name) => name === "" || [...name].length > maxNameLength)) {
      throw fault("invalid-request", `a trigger and its service each need a name of 1 to ${maxNameLength} characters`);
    }
    compileExpression(trigger.expression, this.#settings);
    compileFilter(trigger.filter, this.#settings);
    const { stream } = this.#options.terms.require();
    const { end } = await stream.extent().catch((cause) => {
      throw fault("unavailable", `NATS did not answer: ${messageOf(cause)}`, { cause });
    });
    await this.#registry.add(trigger, formatCursor(end));
  }

  async #poll(): Promise<void> {
    const stored = new Map((await this.#registry.all()).map((trigger) => [trigger.id, trigger]));
    for (const [id, worker] of this.#workers) {
      if (stored.has(id)) continue;
      this.#workers.delete(id);
      void worker?.stop();
    }
    for (const [id, trigger] of stored) {
      if (!this.#workers.has(id) && !this.#draining) this.#workers.set(id, this.#hire(trigger));
      this.#workers.get(id)?.poll(trigger);
    }
  }

  #hire(trigger: StoredTrigger): TriggerWorker | undefined {
    try {
      return new TriggerWorker(trigger, this.#options);
    } catch (error) {
      this.#options.log.error({ trigger: trigger.name, cause: messageOf(error) }, "this broker cannot run a trigger");
      return undefined;
    }
  }
}
