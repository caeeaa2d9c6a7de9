import type { BinaryWriter } from "@bufbuild/protobuf/wire";
import { bufferToJson } from "../../../lib/buffers/json.ts";
import { Delivery } from "../../../lib/gen/cufflink/v1/event.ts";
import { type Encoder, encode } from "../../../lib/link/batch.ts";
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
    return this;
  }

  send(): void {
    if (this.#plain.size > 0) this.#sendAs(this.body, this.#plain);
    if (this.#json.size > 0) this.#sendAs(asJson(this.body), this.#json);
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
