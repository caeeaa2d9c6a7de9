import type { CufflinkError } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Advert } from "../../../lib/gen/cufflink/v1/repository.ts";
import { AppServerDefinition, type Invocation } from "../../../lib/gen/cufflink/v1/server.ts";
import { methodOf } from "../../../lib/grpc/method.ts";
import { UnaryClient } from "../../../lib/grpc/unary-client.ts";
import { Pending } from "../../../lib/link/requests.ts";
import type { Call } from "../calls/call.ts";
import { AppServer } from "./app-server.ts";

const CALL = methodOf(AppServerDefinition, "call");
const MAX_CALLS = 1024;

/** A server that takes each call as a plain unary RPC. It holds no branch. */
export class UnaryServer extends AppServer {
  readonly connected = false;
  readonly #client: UnaryClient;
  readonly #calls = new Pending<AbortController>();

  constructor(advert: Advert) {
    super(advert);
    this.state = "ready";
    this.#client = new UnaryClient(`server ${advert.name}`, [advert.address], { serverKey: advert.key });
  }

  get load(): number {
    return this.#calls.size;
  }

  get congested(): boolean {
    return this.#calls.size >= MAX_CALLS;
  }

  invoke(invocation: Invocation, call: Call): number {
    const cancelled = new AbortController();
    const id = this.#calls.add(cancelled);
    this.#client.call(CALL, invocation, { timeoutMs: invocation.timeoutMs, signal: cancelled.signal }).then(
      (reply) => this.#calls.take(id) && call.onReply(reply),
      (error: CufflinkError) => this.#calls.take(id) && this.#fail(call, error),
    );
    return id;
  }

  cancel(id: number): void {
    this.#calls.take(id)?.abort();
  }

  release(): void {}

  /** Calls that are under way still get their answers. */
  close(): void {
    this.#client.close();
  }

  #fail(call: Call, error: CufflinkError): void {
    const { name } = this.advert;
    if (error.reason === "unavailable") {
      this.noteTimeout();
      call.onServerLost(failure("no-server", `the server ${name} is out of reach`));
    } else if (error.reason === "connection-lost") {
      // A stock gRPC server puts the text of an exception in its status, and that stays inside.
      call.onFailure(failure("service-error", `the server ${name} ended the call with an error`, { mayHaveRun: true }));
    } else {
      call.onFailure(error.failure);
    }
  }
}
