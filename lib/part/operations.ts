import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { messageOf } from "../errors/cufflink-error.ts";
import { joinHostPort } from "../grpc/server.ts";
import type { Logger } from "../log/logger.ts";
import type { ProcessState } from "./supervision.ts";

const MAX_CONNECTIONS = 64;
const IDLE_TIMEOUT_MS = 30_000;

export interface Page {
  readonly status: number;
  readonly body: string;
  readonly contentType?: string;
}

/**
 * The plain HTTP port of a part or an app server, for a kubelet and a scraper, which have no client certificate.
 * No probe asks a store or a peer: a restart cannot mend their outage, and a handler serves through it.
 */
export class OperationsPort {
  /** Undefined until the process has opened its own port. */
  state: ProcessState | undefined;
  readonly #log: Logger;
  readonly #server = createServer((request, response) => void this.#answer(request, response));
  readonly #pages = new Map<string, () => Page | Promise<Page>>([
    // Any answer at all shows that the event loop turns.
    ["/livez", () => this.#probe(true)],
    ["/startupz", () => this.#probe(this.state !== undefined)],
    ["/readyz", () => this.#probe(this.state === "ready")],
  ]);

  constructor(log: Logger) {
    this.#log = log;
    this.#server.maxConnections = MAX_CONNECTIONS;
    this.#server.timeout = IDLE_TIMEOUT_MS;
  }

  addPage(path: string, render: () => Page | Promise<Page>): void {
    this.#pages.set(path, render);
  }

  /** Does nothing without a port. */
  async listen({ host, opsPort }: { readonly host: string; readonly opsPort: number | undefined }): Promise<void> {
    if (opsPort === undefined) return;
    await once(this.#server.listen(opsPort, host).unref(), "listening").catch((cause) => {
      throw new Error(`cannot listen for probes on ${joinHostPort(host, opsPort)}: ${messageOf(cause)}`, { cause });
    });
    this.#log.info({ opsPort: (this.#server.address() as AddressInfo).port }, "serving probes");
  }

  close(): void {
    this.#server.close().closeAllConnections();
  }

  #probe(passes: boolean): Page {
    return { status: passes ? 200 : 503, body: `${this.state ?? "loading"}\n` };
  }

  async #answer({ method, url = "" }: IncomingMessage, response: ServerResponse): Promise<void> {
    const { status, body, contentType = "text/plain; charset=utf-8" } = await this.#render(method, url);
    response.writeHead(status, { "content-type": contentType, "cache-control": "no-store", allow: "GET, HEAD" });
    response.end(body);
  }

  async #render(method: string | undefined, url: string): Promise<Page> {
    const path = url.split("?")[0] as string;
    const render = this.#pages.get(path);
    if (render === undefined) return { status: 404, body: `try ${[...this.#pages.keys()].join(", ")}\n` };
    if (method !== "GET" && method !== "HEAD") return { status: 405, body: "use GET\n" };
    try {
      return await render();
    } catch (error) {
      this.#log.error({ err: error, path }, "cannot serve a page of the operations port");
      return { status: 500, body: "the log has the cause\n" };
    }
  }
}
