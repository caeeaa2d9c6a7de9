import { once } from "node:events";
import type { ConnectionOptions } from "@nats-io/transport-node";
import { fault } from "../../lib/errors/cufflink-error.ts";
import { failure } from "../../lib/errors/failure.ts";
import type { Link, LinkListener } from "../../lib/link/link.ts";
import type { Logger } from "../../lib/log/logger.ts";
import { repeatedly } from "../../lib/time/retry.ts";
import { connectToNats } from "./stream/connect.ts";
import { Term, type TermOptions } from "./term.ts";

const PAUSE_BETWEEN_TERMS_MS = 50;
const NO_NATS = "the broker has no connection to NATS";

export interface TermsOptions extends TermOptions {
  readonly nats: ConnectionOptions;
  readonly log: Logger;
  readonly stopped: AbortSignal;
  onOpen(term: Term): void;
}

/** Opens one term after another, for as long as the broker runs. */
export class Terms {
  readonly #options: TermsOptions;
  #latest: Term | undefined;

  constructor(options: TermsOptions) {
    this.#options = options;
    const { clock, log, stopped } = options;
    stopped.addEventListener("abort", () => this.#latest?.end("the broker is stopping"));
    const chore = { what: "open the event stream", clock, log, signal: stopped };
    void repeatedly(chore, PAUSE_BETWEEN_TERMS_MS, () => this.#serveOne());
  }

  get current(): Term | undefined {
    return this.#latest?.ended.aborted ? undefined : this.#latest;
  }

  require(): Term {
    const term = this.current;
    if (term === undefined) throw fault("unavailable", NO_NATS);
    return term;
  }

  /** Serves a link for as long as the current term lasts. Between terms it is refused, and its dialer tries another. */
  bind<Out, In>(link: Link<Out, In>, serve: (term: Term) => LinkListener<In>): LinkListener<In> {
    const term = this.current;
    const abort = (): void => link.abort(failure("unavailable", NO_NATS));
    if (term === undefined) {
      queueMicrotask(abort);
      return { onFrame: () => {}, onClose: () => {} };
    }
    const listener = serve(term);
    term.ended.addEventListener("abort", abort);
    return {
      onFrame: (frame) => listener.onFrame(frame),
      onClose(cause) {
        term.ended.removeEventListener("abort", abort);
        listener.onClose(cause);
      },
    };
  }

  async #serveOne(): Promise<void> {
    const { nats, log, stopped, onOpen } = this.#options;
    const term = await Term.open(await connectToNats(nats), this.#options);
    if (stopped.aborted) return term.end("the broker is stopping");
    this.#latest = term;
    log.info({ stream: term.stream.identity, sequence: term.history.head.sequence }, "opened the event stream");
    onOpen(term);
    if (!term.ended.aborted) await once(term.ended, "abort");
    if (!stopped.aborted) log.warn({ cause: term.ended.reason }, "lost the event stream");
  }
}
