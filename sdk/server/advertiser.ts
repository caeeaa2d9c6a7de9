import { CufflinkError, messageOf } from "../../lib/errors/cufflink-error.ts";
import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import { type Advert, type Lease, RepositoryDefinition } from "../../lib/gen/cufflink/v1/repository.ts";
import type { Identity } from "../../lib/grpc/identity.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { UnaryClient } from "../../lib/grpc/unary-client.ts";
import type { Logger } from "../../lib/log/logger.ts";
import { delay, systemClock } from "../../lib/time/clock.ts";
import { untilItWorks } from "../../lib/time/retry.ts";

/** The first request may store definitions, and wait for a load to do so. */
const FIRST_TIMEOUT_MS = 10_000;
const MIN_RENEWAL_TIMEOUT_MS = 1000;
const WITHDRAW_TIMEOUT_MS = 2000;

const advertise = methodOf(RepositoryDefinition, "advertise");
const withdraw = methodOf(RepositoryDefinition, "withdraw");

/** Keeps one server's advert in the repository. */
export class Advertiser {
  readonly #repository: UnaryClient;
  readonly #log: Logger;
  readonly #withdrawn = new AbortController();
  #advert: Advert | undefined;
  #inFlight: Promise<unknown> | undefined;

  constructor(repositories: readonly string[], identity: Identity, log: Logger) {
    this.#repository = new UnaryClient("repository", repositories, { identity });
    this.#log = log;
  }

  /** Waits out an outage, and then renews in the background. Rejects if the repository finds fault with the request. */
  async publish(advert: Advert, definitions: ServiceDefinition[]): Promise<void> {
    this.#withdrawn.signal.throwIfAborted();
    this.#advert = advert;
    const lease = await this.#persist("advertise", () => this.#send(definitions, FIRST_TIMEOUT_MS).catch(keepRefusal));
    if (lease instanceof CufflinkError) throw lease;
    for (const { name, package: holder } of lease.skipped) {
      this.#log.warn(
        { service: name, package: holder },
        "a definition was not registered: another package has its name",
      );
    }
    // It rejects only when the advert is withdrawn.
    this.#renew(lease).catch(() => {});
  }

  /** Never rejects: an advert that cannot be withdrawn expires. */
  async withdraw(): Promise<void> {
    this.#withdrawn.abort();
    // A renewal that arrived after the withdrawal would bring the advert back.
    await this.#inFlight?.catch(() => {});
    if (this.#advert !== undefined) {
      await this.#repository
        .call(withdraw, { advertId: this.#advert.id }, { timeoutMs: WITHDRAW_TIMEOUT_MS })
        .catch((error) => this.#log.warn({ cause: messageOf(error) }, "cannot withdraw the advert; it will expire"));
    }
    this.#repository.close();
  }

  async #renew(first: Lease): Promise<never> {
    for (let lease = first; ; ) {
      await delay(systemClock, lease.renewAfterMs, this.#withdrawn.signal);
      this.#withdrawn.signal.throwIfAborted();
      const timeoutMs = Math.max(lease.renewAfterMs, MIN_RENEWAL_TIMEOUT_MS);
      lease = await this.#persist("renew the advert", () => this.#send([], timeoutMs));
    }
  }

  #persist<T>(what: string, attempt: () => Promise<T>): Promise<T> {
    return untilItWorks({ what, clock: systemClock, log: this.#log, signal: this.#withdrawn.signal }, attempt);
  }

  #send(definitions: ServiceDefinition[], timeoutMs: number): Promise<Lease> {
    const lease = this.#repository.call(advertise, { advert: this.#advert, definitions }, { timeoutMs });
    this.#inFlight = lease;
    return lease;
  }
}

/** Asking again would get the same answer. */
function keepRefusal(error: unknown): CufflinkError {
  if (!(error instanceof CufflinkError)) throw error;
  if (error.errno === "TPEINVAL" || error.errno === "TPEPERM" || error.reason === "too-large") return error;
  throw error;
}
