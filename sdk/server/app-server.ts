import { randomBytes } from "node:crypto";
import { fault } from "../../lib/errors/cufflink-error.ts";
import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import { AppServerDefinition } from "../../lib/gen/cufflink/v1/server.ts";
import type { Identity } from "../../lib/grpc/identity.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { GrpcServer } from "../../lib/grpc/server.ts";
import { defaultLimits } from "../../lib/limits/defaults.ts";
import { createLogger } from "../../lib/log/logger.ts";
import { advertisedAddress } from "../../lib/part/address.ts";
import { identityOf } from "../../lib/part/credentials.ts";
import { OperationsPort } from "../../lib/part/operations.ts";
import { newProcessId } from "../../lib/part/run-part.ts";
import { type ProcessState, tellSupervisor } from "../../lib/part/supervision.ts";
import { Telemetry } from "../../lib/telemetry/telemetry.ts";
import { systemClock, within } from "../../lib/time/clock.ts";
import { Advertiser } from "./advertiser.ts";
import { HandlerLink } from "./calls/handler-link.ts";
import type { Runtime } from "./calls/origin.ts";
import { unaryCall } from "./calls/unary-call.ts";
import { offerOf } from "./describe.ts";
import { Scheduler } from "./scheduling/scheduler.ts";
import type { Service } from "./service.ts";
import type { ServerSettings } from "./settings.ts";
import { Participant } from "./transactions/participant.ts";

/** A database that has gone silent must not keep a stopping process alive. */
const STOP_TIMEOUT_MS = 5000;

/** One app server, from its start to the end of its drain. */
export class AppServer {
  readonly id: string = newProcessId("server");
  address = "";
  /** What handlers and coordinators must show. They have it from the advert. */
  readonly #key = randomBytes(24).toString("hex");
  readonly #identity: Identity;
  readonly #name: string;
  readonly #settings: ServerSettings;
  readonly #runtime: Runtime;
  readonly #grpc: GrpcServer;
  readonly #operations: OperationsPort;
  readonly #telemetry: Telemetry;
  readonly #advertiser: Advertiser;
  readonly #closing = new AbortController();
  readonly #unaryCalls = new Set<Promise<unknown>>();
  #closed: Promise<void> | undefined;

  constructor(name: string, services: readonly Service[], settings: ServerSettings) {
    const { heartbeatMs, abandonAfterMs, maxMessageBytes, maxEventBytes, maxNameLength, maxDepth, callTimeoutMs } =
      settings;
    const log = createLogger("server", settings.logLevel).child({ server: name });
    const resources = [...new Set(services.flatMap(({ options }) => options.database ?? []))];
    const identity = identityOf("server", { ...settings, innerSecret: settings.serverSecret && [this.#key] }, log);
    this.#identity = identity;
    this.#name = name;
    this.#settings = settings;
    this.#runtime = {
      services: new Map(services.map((service) => [service.name, service])),
      scheduler: new Scheduler(settings),
      participant: new Participant({ resources, log }),
      limits: { ...defaultLimits, maxMessageBytes, maxEventBytes, maxNameLength, maxDepth, callTimeoutMs },
      abandonAfterMs,
      log,
    };
    this.#grpc = new GrpcServer({ id: this.id, heartbeatMs, log, identity });
    const operations = new OperationsPort(log);
    this.#operations = operations;
    this.#telemetry = new Telemetry({
      serviceName: name,
      part: "server",
      id: this.id,
      log,
      operations,
      hostsApp: true,
    });
    const { scheduler } = this.#runtime;
    this.#telemetry.metrics.add(() => ({
      cufflink_server_queued_calls: scheduler.queued,
      cufflink_server_running_calls: scheduler.running,
    }));
    this.#advertiser = new Advertiser(settings.repositories, identity, log);
    this.#addRpcs();
  }

  get closing(): boolean {
    return this.#closing.signal.aborted;
  }

  /** Resolves when the server is in the catalog, however long its databases and the repository take to come. */
  async start(definitions: ServiceDefinition[]): Promise<void> {
    const { participant, services } = this.#runtime;
    const { host, port } = this.#settings;
    await this.#operations.listen(this.#settings);
    await this.#telemetry.start();
    this.address = advertisedAddress(this.#settings, await this.#grpc.listen(host, port));
    process.on("unhandledRejection", this.#onUnhandledRejection);
    this.#enter("starting");
    await participant.open(this.#closing.signal);
    const offers = [...services.values()].map((service) => {
      const { database } = service.options;
      return offerOf(service, database === undefined ? "" : participant.idOf(database));
    });
    const advert = { id: this.id, name: this.#name, address: this.address, pid: process.pid, offers, unary: false };
    await this.#advertiser.publish({ ...advert, key: this.#key }, definitions);
    this.#closing.signal.throwIfAborted();
    this.#grpc.setServing();
    this.#enter("ready");
  }

  close(): Promise<void> {
    this.#closed ??= this.#drainAndStop();
    return this.#closed;
  }

  #addRpcs(): void {
    this.#grpc.link(methodOf(AppServerDefinition, "serve"), (link) => new HandlerLink(link, this.#runtime));
    this.#grpc.unary(methodOf(AppServerDefinition, "call"), (invocation, context) => {
      if (this.closing) throw fault("unavailable", "the server is stopping");
      const reply = unaryCall(this.#runtime, invocation, context).finally(() => this.#unaryCalls.delete(reply));
      this.#unaryCalls.add(reply);
      return reply;
    });
    this.#runtime.participant.serve(this.#grpc);
  }

  async #drainAndStop(): Promise<void> {
    const { participant, log } = this.#runtime;
    this.#closing.abort();
    this.#enter("draining");
    // Side by side, so that a repository that is away delays nothing else.
    const drained = Promise.allSettled([this.#advertiser.withdraw(), this.#grpc.drain(), ...this.#unaryCalls]);
    await within<unknown>(systemClock, this.#settings.drainTimeoutMs, drained, () =>
      log.warn("stopping with work still open"),
    );
    const stopped = this.#grpc.close().then(() => participant.close());
    await within(systemClock, STOP_TIMEOUT_MS, stopped, () => log.warn("stopping with connections still open"));
    await this.#telemetry.stop();
    this.#operations.close();
    this.#identity.certificates?.close();
    process.off("unhandledRejection", this.#onUnhandledRejection);
  }

  /** Node would end the process, and so one service's forgotten `await` would fail everybody's calls. */
  readonly #onUnhandledRejection = (error: unknown): void => {
    this.#runtime.log.error({ err: error }, "a promise was rejected, and nothing awaited it");
  };

  #enter(state: ProcessState): void {
    const { id, address } = this;
    this.#runtime.log.info({ id, address }, state);
    this.#operations.state = state;
    tellSupervisor({ cufflink: state, id, address });
  }
}
