import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import type { TestContext } from "node:test";
import { Client, credentials, type StatusObject } from "@grpc/grpc-js";
import { Delivery, SubscribeRequest } from "../../lib/gen/cufflink/v1/event.ts";
import { eventually } from "../harness/index.ts";
import { Ear } from "./system.fixture.ts";

/** Reads server-sent events by the rules of the HTML standard, and shares no code with the relay. */
export class SseEar extends Ear {
  readonly response: IncomingMessage;
  /** The types of the events that were dispatched. */
  readonly types: string[] = [];
  /** Resolves to whether the response ended in good order. */
  readonly closed: Promise<boolean>;
  comments = 0;
  end: { reason: string; retryable: boolean } | undefined;
  #rest = "";
  #block = { event: "message", data: "", id: "" };

  constructor(response: IncomingMessage) {
    super();
    this.response = response.setEncoding("utf8").on("error", () => {});
    this.closed = new Promise((resolve) => response.on("close", () => resolve(response.complete)));
    response.on("data", (text: string) => {
      const lines = text.split(/\r\n|\r|\n/);
      lines[0] = this.#rest + lines[0];
      this.#rest = lines.pop() as string;
      for (const line of lines) this.#onLine(line);
    });
  }

  #onLine(line: string): void {
    if (line.startsWith(":")) this.comments += 1;
    const [, field, value = ""] = /^(event|data|id): ?(.*)$/s.exec(line) ?? [];
    if (field === "data") this.#block.data += `${value}\n`;
    else if (field === "event" || field === "id") this.#block[field] = value;
    if (line !== "") return;
    const { event, data, id } = this.#block;
    this.#block = { event: "message", data: "", id };
    if (data !== "") {
      this.types.push(event);
      if (event === "gap") this.onGap(JSON.parse(data));
      else if (event === "end") this.end = JSON.parse(data);
      else this.onEvent(JSON.parse(data));
    }
    this.cursor = id;
  }
}

export async function listenBySse(t: TestContext, url: string, headers = {}): Promise<SseEar> {
  const request = get(url, { headers, agent: false }).on("error", () => {});
  t.after(() => request.destroy());
  const [response] = await once(request, "response");
  if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}`);
  const ear = new SseEar(response);
  await eventually(() => ear.cursor !== "");
  return ear;
}

export function eventsUrl(url: string, query: Record<string, string>): string {
  return `${url}/v1/events?${new URLSearchParams(query)}`;
}

/** Resolves at the first delivery, or when the stream has ended. */
export async function listenByGrpc(t: TestContext, url: string, request: Partial<SubscribeRequest>) {
  const client = new Client(new URL(url).host, credentials.createInsecure());
  const defaults = { subscription: 0, expression: "", filter: "", after: "", json: true, notifications: false };
  const stream = client.makeServerStreamRequest(
    "/cufflink.v1.Gateway/Subscribe",
    (message: SubscribeRequest) => Buffer.from(SubscribeRequest.encode(message).finish()),
    (bytes) => Delivery.decode(bytes),
    { ...defaults, ...request },
  );
  t.after(() => {
    stream.cancel();
    client.close();
  });
  const ear = new Ear();
  const status = new Promise<StatusObject>((resolve) => stream.on("error", () => {}).on("status", resolve));
  stream.on("data", ({ body }: Delivery) => {
    if (body?.$case === "cursor") ear.cursor = body.value;
    if (body?.$case === "gap") ear.onGap(body.value);
    if (body?.$case !== "event" || body.value.payload?.$case !== "json") return;
    ear.onEvent({ ...body.value, data: JSON.parse(Buffer.from(body.value.payload.value).toString()) });
  });
  await Promise.race([new Promise((resolve) => stream.once("data", resolve)), status]);
  return Object.assign(ear, { status });
}
