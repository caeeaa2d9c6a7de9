import { fault } from "../../../lib/errors/cufflink-error.ts";
import { type TriggerCall, TriggerTargetDefinition } from "../../../lib/gen/cufflink/v1/broker.ts";
import { methodOf } from "../../../lib/grpc/method.ts";
import { UnaryClient } from "../../../lib/grpc/unary-client.ts";
import type { Membership } from "../../../lib/part/membership.ts";

const INVOKE = methodOf(TriggerTargetDefinition, "invoke");
/** The handler's own timeout comes first, and says more. */
const TIMEOUT_SLACK_MS = 5000;

/** Calls services through the handlers of the listener's roster, in turn. */
export class Handlers {
  readonly #timeoutMs: number;
  #clients = new Map<string, UnaryClient>();
  #turn = 0;

  constructor(membership: Membership, callTimeoutMs: number) {
    this.#timeoutMs = callTimeoutMs + TIMEOUT_SLACK_MS;
    membership.on("roster", ({ handlers }) => this.#use(handlers.map(({ address }) => address)));
  }

  get available(): boolean {
    return this.#clients.size > 0;
  }

  /** Resolves only if the service succeeded. */
  async invoke(call: TriggerCall): Promise<void> {
    const client = [...this.#clients.values()][this.#turn++ % this.#clients.size];
    if (client === undefined) throw fault("unavailable", "no handler is ready");
    const { failed, code } = await client.call(INVOKE, call, { timeoutMs: this.#timeoutMs });
    if (failed) throw fault("service-failed", `${call.service} failed with code ${code}`);
  }

  close(): void {
    this.#use([]);
  }

  #use(addresses: readonly string[]): void {
    const old = this.#clients;
    this.#clients = new Map(addresses.map((each) => [each, old.get(each) ?? new UnaryClient("handler", [each])]));
    // Calls that are under way finish on a closed client.
    for (const [address, client] of old) if (!this.#clients.has(address)) client.close();
  }
}
