import { Client, type ClientUnaryCall, connectivityState, status } from "@grpc/grpc-js";
import { CufflinkError, fault } from "../errors/cufflink-error.ts";
import { type ChannelSecurity, type Identity, processIdentity } from "./identity.ts";
import { type Method, serializer } from "./method.ts";
import { unaryChannelOptions } from "./options.ts";
import { failureOf } from "./status.ts";

const CONNECT_TIMEOUT_MS = 2000;

export interface UnaryOptions {
  readonly timeoutMs: number;
  readonly signal?: AbortSignal;
}

export interface UnaryCredentials {
  /** Default: that of the process. */
  readonly identity?: Identity;
  /** For an app server: the key in its advert. */
  readonly serverKey?: string;
}

/** Unary RPCs to whichever replica of a part can be reached. A request is sent at most once. */
export class UnaryClient {
  readonly #name: string;
  readonly #addresses: readonly string[];
  readonly #clients = new Map<string, Client>();
  readonly #credentials: UnaryCredentials;
  #security: ChannelSecurity | undefined;
  #preferred: number;

  constructor(name: string, addresses: readonly string[], credentials: UnaryCredentials = {}) {
    this.#credentials = credentials;
    this.#name = name;
    this.#addresses = addresses;
    this.#preferred = Math.floor(Math.random() * addresses.length);
  }

  async call<Request, Response>(
    method: Method<Request, Response>,
    request: Request,
    options: UnaryOptions,
  ): Promise<Response> {
    const deadline = Date.now() + options.timeoutMs;
    const { identity = processIdentity(), serverKey } = this.#credentials;
    const { address, client } = await this.#connect(identity.securityFor(method.path), deadline);
    if (options.signal?.aborted) throw fault("cancelled", "the call was cancelled");
    return new Promise((resolve, reject) => {
      const cancel = (): void => call.cancel();
      const call: ClientUnaryCall = client.makeUnaryRequest(
        method.path,
        serializer(method.request),
        (bytes) => method.response.decode(bytes),
        request,
        identity.metadataFor(method.path, serverKey),
        { deadline },
        (error, response) => {
          options.signal?.removeEventListener("abort", cancel);
          if (error === null) return resolve(response as Response);
          // A replica that is connected but paused must not keep all our requests.
          this.#preferred += 1;
          if (error.code === status.DEADLINE_EXCEEDED) this.#forget(address, client);
          reject(new CufflinkError(failureOf(error, address), { cause: error }));
        },
      );
      options.signal?.addEventListener("abort", cancel);
    });
  }

  close(): void {
    for (const client of this.#clients.values()) client.close();
    this.#clients.clear();
  }

  async #connect(security: ChannelSecurity, deadline: number): Promise<{ address: string; client: Client }> {
    // A client would connect again with the certificate that it was made with.
    if (security !== this.#security) this.#retireClients();
    this.#security = security;
    const first = this.#preferred;
    for (let tried = 0; tried < this.#addresses.length; tried += 1) {
      const address = this.#addresses[(first + tried) % this.#addresses.length] as string;
      const client =
        this.#clients.get(address) ??
        new Client(address, security.credentials, { ...unaryChannelOptions, ...security.options });
      this.#clients.set(address, client);
      if (await becomesReady(client, Math.min(deadline, Date.now() + CONNECT_TIMEOUT_MS))) {
        this.#preferred = first + tried;
        return { address, client };
      }
      // The next try starts afresh, and not at the end of grpc-js's own back-off.
      this.#forget(address, client);
    }
    throw fault("unavailable", `the ${this.#name} is out of reach at ${this.#addresses.join(", ")}`);
  }

  /** Calls that are still connecting go on with them. */
  #retireClients(): void {
    for (const client of this.#clients.values()) setTimeout(() => client.close(), 2 * CONNECT_TIMEOUT_MS).unref();
    this.#clients.clear();
  }

  /** Calls under way finish. The next one looks the name up again, which may stand for several replicas. */
  #forget(address: string, client: Client): void {
    if (this.#clients.get(address) === client) this.#clients.delete(address);
    client.close();
  }
}

function becomesReady(client: Client, deadline: number): Promise<boolean> {
  const channel = client.getChannel();
  return new Promise((resolve) => {
    const look = (error?: Error): void => {
      const state = channel.getConnectivityState(true);
      const hopeless = state === connectivityState.TRANSIENT_FAILURE || state === connectivityState.SHUTDOWN;
      if (state === connectivityState.READY) resolve(true);
      else if (hopeless || error !== undefined) resolve(false);
      else channel.watchConnectivityState(state, deadline, look);
    };
    look();
  });
}
