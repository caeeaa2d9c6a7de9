import { failure } from "../../../lib/errors/failure.ts";
import type { Failure } from "../../../lib/gen/cufflink/v1/failure.ts";
import type { Advert } from "../../../lib/gen/cufflink/v1/repository.ts";
import {
  AppServerDefinition,
  type Invocation,
  type ServerFrame,
  type WorkFrame,
} from "../../../lib/gen/cufflink/v1/server.ts";
import { dialLink } from "../../../lib/grpc/dial.ts";
import { methodOf } from "../../../lib/grpc/method.ts";
import { Hogs } from "../../../lib/link/hogs.ts";
import type { Link } from "../../../lib/link/link.ts";
import { failed, Pending } from "../../../lib/link/requests.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { backoffMs } from "../../../lib/time/backoff.ts";
import type { Call } from "../calls/call.ts";
import { serveNested } from "../calls/nested.ts";
import type { Transaction } from "../transactions/transaction.ts";
import { AppServer, type ServerState } from "./app-server.ts";

const SERVE = methodOf(AppServerDefinition, "serve");
const REDIAL = { firstMs: 100, maxMs: 1000 };

export interface StreamServerOptions {
  readonly heartbeatMs: number;
  readonly log: Logger;
  onStateChange(server: AppServer): void;
}

/** A server that is reached over one stream, which also carries its services' own calls and posts. */
export class StreamServer extends AppServer {
  readonly #options: StreamServerOptions;
  readonly #calls = new Pending<Call>();
  readonly #hogs = new Hogs();
  #link: Link<WorkFrame, ServerFrame>;
  #failedDials = 0;
  #redial: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(advert: Advert, options: StreamServerOptions) {
    super(advert);
    this.#options = options;
    this.#link = this.#dial();
  }

  get load(): number {
    return this.#calls.size;
  }

  get congested(): boolean {
    return this.#link.congested;
  }

  get connected(): boolean {
    return this.state === "ready" || this.state === "draining";
  }

  override refuses(sessionId: string): boolean {
    return this.#hogs.refuses(this.#link, sessionId);
  }

  invoke(invocation: Invocation, call: Call): number {
    const id = this.#calls.add(call);
    const link = this.#link;
    const queuedBefore = link.queuedBytes;
    link.send({ id, body: { $case: "invoke", value: invocation } });
    this.#hogs.note(link, call.origin.caller.sessionId, link.queuedBytes - queuedBefore);
    return id;
  }

  cancel(id: number): void {
    if (this.#calls.take(id) === undefined) return;
    this.#link.send({ id, body: { $case: "cancel", value: {} } });
    this.#closeIfDrained();
  }

  release(transactionId: string): void {
    this.#link.send({ id: 0, body: { $case: "release", value: { transactionId } } });
  }

  override unpin(transaction: Transaction): void {
    super.unpin(transaction);
    this.#closeIfDrained();
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#redial);
    this.#link.close();
  }

  #dial(): Link<WorkFrame, ServerFrame> {
    const { address, id: peerId, key: serverKey } = this.advert;
    return dialLink(
      SERVE,
      { address, peerId, serverKey, heartbeatMs: this.#options.heartbeatMs },
      {
        onOpen: () => {
          this.#failedDials = 0;
          this.#enter("ready");
        },
        onFrame: (frame) => this.#onFrame(frame),
        onGoAway: () => {
          this.#enter("draining");
          this.#closeIfDrained();
        },
        onClose: (cause) => this.#onClose(cause),
      },
    );
  }

  #onFrame({ id, invocation, body }: ServerFrame): void {
    if (body?.$case === "reply" || body?.$case === "failure" || body?.$case === "forward") {
      const call = this.#calls.take(id);
      if (body.$case === "reply") call?.onReply(body.value);
      else if (body.$case === "forward") call?.onForward(body.value);
      else call?.onFailure(body.value);
      this.#closeIfDrained();
      return;
    }
    const link = this.#link;
    const parent = this.#calls.get(invocation);
    if (parent !== undefined) serveNested(parent, id, body, (answer) => link.send({ id, body: answer }));
    else if (body?.$case !== "cancel") link.send({ id, body: failed(failure("cancelled", "the call has ended")) });
  }

  #onClose(cause: Failure): void {
    const { name, address } = this.advert;
    const unexpected = this.state === "ready" || this.state === "connecting";
    if (unexpected && !this.#closed) this.#options.log.warn({ name, address, cause: cause.message }, "lost a server");
    this.#enter("down");
    const lost = failure("server-lost", `the server ${name} went away during the call`, { mayHaveRun: true });
    for (const call of this.#calls.takeAll()) call.onServerLost(lost);
    for (const transaction of [...this.transactions]) transaction.doom(`the server ${name} went away`);
    if (this.#closed) return;
    this.#redial = setTimeout(
      () => {
        this.#link = this.#dial();
      },
      backoffMs(this.#failedDials++, REDIAL),
    );
  }

  #closeIfDrained(): void {
    if (this.state === "draining" && this.#calls.size === 0 && this.transactions.size === 0) this.#link.close();
  }

  #enter(state: ServerState): void {
    this.state = state;
    this.#options.onStateChange(this);
  }
}
