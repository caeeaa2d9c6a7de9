import type { BinaryWriter } from "@bufbuild/protobuf/wire";
import { bufferToJson } from "../../../lib/buffers/json.ts";
import { Delivery } from "../../../lib/gen/cufflink/v1/event.ts";
import { type Encoder, encode } from "../../../lib/link/batch.ts";
import { usableTrace } from "../../../lib/telemetry/trace-context.ts";
import { startSpan } from "../../../lib/telemetry/tracing.ts";
import { type Channel, multicast } from "../clients/channel.ts";

type DeliveryBody = NonNullable<Delivery["body"]>;

/** The tags of GatewayBatch.frames, GatewayFrame.delivery and Delivery.subscription. */
const FRAMES_TAG = (1 << 3) | 2;
const DELIVERY_TAG = (10 << 3) | 2;
const SUBSCRIPTION_TAG = 1 << 3;

/** A batch of one delivery, around content that is encoded already. */
const addressed: Encoder<{ subscription: number; content: Uint8Array }> = {
  encode: ({ subscription, content }, writer: BinaryWriter) =>
    writer
      .uint32(FRAMES_TAG)
      .fork()
      .uint32(DELIVERY_TAG)
      .fork()
      .uint32(SUBSCRIPTION_TAG)
      .uint32(subscription)
      .raw(content)
      .join()
      .join(),
};

export interface Recipient {
  readonly channel: Channel;
  readonly number: number;
  readonly json: boolean;
}

/** One delivery on its way to any number of subscriptions. It is encoded once as a buffer and once as JSON, at most. */
export class Outgoing {
  readonly body: DeliveryBody;
  recipients = 0;
  readonly #acknowledge: boolean;
  /** By subscription number. Clients count theirs from 1, so most share one and get the very same bytes. */
  readonly #plain = new Map<number, Channel[]>();
  readonly #json = new Map<number, Channel[]>();

  constructor(body: DeliveryBody, acknowledge = false) {
    this.body = body;
    this.#acknowledge = acknowledge;
  }

  add({ channel, number, json }: Recipient): this {
    const recipients = json ? this.#json : this.#plain;
    const channels = recipients.get(number);
    if (channels === undefined) recipients.set(number, [channel]);
    else channels.push(channel);
    this.recipients += 1;
    return this;
  }

  send(): void {
    if (this.recipients === 0) return;
    const event = this.body.$case === "event" ? this.body.value : undefined;
    // One span for all recipients, under which each of them may go on.
    const span = startSpan("deliver event", "consumer", usableTrace(event?.trace));
    const body: DeliveryBody = event && span ? { $case: "event", value: { ...event, trace: span.trace } } : this.body;
    if (this.#plain.size > 0) this.#sendAs(body, this.#plain);
    if (this.#json.size > 0) this.#sendAs(asJson(body), this.#json);
    span?.set({ "cufflink.event.name": event?.name, "cufflink.event.recipients": this.recipients }).end();
  }

  #sendAs(body: DeliveryBody, recipients: Map<number, Channel[]>): void {
    const content = encode(Delivery, { subscription: 0, body, acknowledge: this.#acknowledge });
    for (const [subscription, channels] of recipients)
      multicast(channels, encode(addressed, { subscription, content }));
  }
}

function asJson(body: DeliveryBody): DeliveryBody {
  if (body.$case !== "event" || body.value.payload?.$case !== "buffer") return body;
  const json = bufferToJson(body.value.payload.value);
  return { $case: "event", value: { ...body.value, payload: { $case: "json", value: json } } };
}
