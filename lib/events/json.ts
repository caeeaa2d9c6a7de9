import { bufferToJsonText } from "../buffers/json.ts";
import type { Event } from "../gen/cufflink/v1/event.ts";

const utf8 = new TextDecoder();

/** An event as one line of JSON. Whatever its name and data hold, the text has no line end. */
export function eventToJsonText({ id, name, postedAtMs, payload, trace }: Event): string {
  const data =
    payload === undefined
      ? "{}"
      : payload.$case === "json"
        ? utf8.decode(payload.value)
        : bufferToJsonText(payload.value);
  return `${JSON.stringify({ id, name, postedAtMs, traceparent: trace?.traceparent }).slice(0, -1)},"data":${data}}`;
}
