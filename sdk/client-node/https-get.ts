import { get } from "node:https";
import { buffer } from "node:stream/consumers";
import type { Get } from "../client/security-level.ts";

/** Node's `fetch` cannot be told which authorities to trust. */
export function httpsGet(ca: string): Get {
  return (url, { signal }) =>
    new Promise((resolve, reject) => {
      get(url, { ca, signal, agent: false }, (response) => {
        buffer(response)
          .then((body) => new Response(body.toString(), { status: response.statusCode }))
          .then(resolve, reject);
      }).on("error", reject);
    });
}
