import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import { createInterface } from "node:readline";

export interface Message {
  readonly type: string;
  /** Undefined in a block that only moves the last event id. */
  readonly data: string | undefined;
  readonly lastEventId: string;
}

/** One connection of an EventSource. As in a browser, a block that the connection cuts short counts for nothing. */
export async function* serverSent(url: URL, lastEventId: string, signal: AbortSignal): AsyncGenerator<Message> {
  const headers = { accept: "text/event-stream", ...(lastEventId && { "last-event-id": lastEventId }) };
  const request = get(url, { headers, signal, agent: false }).on("error", () => {});
  const [response] = (await once(request, "response")) as [IncomingMessage];
  try {
    if (response.statusCode !== 200) throw new Error(`the status is ${response.statusCode}`);
    let message: Message = { type: "message", data: undefined, lastEventId };
    for await (const line of createInterface({ input: response, crlfDelay: Infinity })) {
      const [, field, value = ""] = /^([^:]*):? ?(.*)$/s.exec(line) ?? [];
      if (line === "") {
        yield message;
        message = { ...message, type: "message", data: undefined };
      }
      if (field === "event") message = { ...message, type: value };
      if (field === "id") message = { ...message, lastEventId: value };
      if (field === "data")
        message = { ...message, data: message.data === undefined ? value : `${message.data}\n${value}` };
    }
  } finally {
    request.destroy();
  }
}
