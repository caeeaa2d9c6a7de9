import { jetstream } from "@nats-io/jetstream";
import { connect, type NatsConnection } from "@nats-io/transport-node";
import type { Outcome } from "../../lib/gen/cufflink/v1/call.ts";
import {
  type CommitRequest,
  CoordinatorDefinition,
  type CoordinatorRequest,
  type CoordinatorResponse,
  type TransactionInfo,
} from "../../lib/gen/cufflink/v1/coordinator.ts";
import { Post } from "../../lib/gen/cufflink/v1/event.ts";
import { processIdentity } from "../../lib/grpc/identity.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { GrpcServer } from "../../lib/grpc/server.ts";
import { Upstream } from "../../lib/grpc/upstream.ts";
import type { BodyOf } from "../../lib/link/requests.ts";
import type { BranchAnswer, BranchQuestion } from "../../lib/transaction/branch-frames.ts";
import { Advertiser } from "../../sdk/server/advertiser.ts";
import { STREAM } from "../../services/broker/stream/definition.ts";
import { type Env, reservePort, type Supervised, spawnPart, startNats, startPostgres } from "../harness/index.ts";
import { createKeys, silent, TestServer } from "./server.fixture.ts";
import { sql } from "./sql.fixture.ts";

const HEARTBEAT_MS = 10_000;
const PATIENT = { timeoutMs: 60_000 };

type Interceptor = (question: BranchQuestion, answer: () => Promise<BranchAnswer>) => Promise<BranchAnswer>;

/** A participant that coordinators find and reach as they do any app server, and whose answers a test can hold. */
export class ServedServer extends TestServer {
  address = "";
  intercept: Interceptor | undefined;
  readonly asked: BranchQuestion[] = [];
  readonly #grpc = new GrpcServer({ id: this.id, heartbeatMs: HEARTBEAT_MS, log: silent });
  #advertiser: Advertiser | undefined;

  async serve(repository: string): Promise<this> {
    const { participant, id } = await this.open();
    const answer = participant.answer.bind(participant);
    participant.answer = (question) => {
      if (question !== undefined) this.asked.push(question);
      return question && this.intercept ? this.intercept(question, () => answer(question)) : answer(question);
    };
    participant.serve(this.#grpc);
    this.address = `127.0.0.1:${await this.#grpc.listen("127.0.0.1", 0)}`;
    const offers = [
      { service: "WRITE", resource: this.resource, route: undefined, autotran: false, idempotent: false },
    ];
    this.#advertiser = new Advertiser([repository], processIdentity(), silent);
    await this.#advertiser.publish(
      { id, name: "test", address: this.address, pid: process.pid, offers, unary: false, key: "" },
      [],
    );
    return this;
  }

  askedOf(transactionId: string): string[] {
    return this.asked
      .filter(({ value }) => "transactionId" in value && value.transactionId === transactionId)
      .map(({ $case }) => $case);
  }

  /** From now on such a request gets no answer, and is carried out only if `carriedOut`. Resolves at the first. */
  swallow(verb: BranchQuestion["$case"], carriedOut: boolean): Promise<void> {
    return new Promise((resolve) => {
      this.intercept = async (question, answer) => {
        if (question.$case !== verb) return answer();
        if (carriedOut) await answer();
        resolve();
        return new Promise(() => {});
      };
    });
  }

  async stop(): Promise<void> {
    const advertiser = this.#advertiser;
    this.#advertiser = undefined;
    await this.#grpc.close(0);
    await Promise.all([advertiser?.withdraw(), this.participant.close()]);
  }
}

/** Speaks to coordinators as a handler does. */
export class TestHandler {
  readonly upstream: Upstream<BodyOf<CoordinatorRequest>, BodyOf<CoordinatorResponse>>;

  constructor(addresses: string[]) {
    const method = methodOf(CoordinatorDefinition, "coordinate");
    this.upstream = new Upstream({ name: "coordinator", method, addresses, heartbeatMs: HEARTBEAT_MS, log: silent });
  }

  commit(transactionId: string, servers: ServedServer[], rest: Partial<CommitRequest> = {}): Promise<Outcome> {
    const branches = servers.map(({ resource, id, address }) => ({
      resource,
      serverId: id,
      serverAddress: address,
      serverKey: "",
    }));
    const value = { transactionId, branches, events: [], receipt: undefined, trace: undefined, ...rest };
    return this.upstream.request({ $case: "commit", value }, "outcome", PATIENT);
  }

  lookUp(transactionId: string, settle = false): Promise<Outcome> {
    return this.upstream.request({ $case: "getOutcome", value: { transactionId, settle } }, "outcome", PATIENT);
  }

  async claim(key: string, transactionId: string, fingerprint = "") {
    const value = { user: "user", key, fingerprint: Buffer.from(fingerprint), transactionId };
    return (await this.upstream.request({ $case: "claim", value }, "claim", PATIENT)).state;
  }

  async list(transactionId = ""): Promise<TransactionInfo[]> {
    return (await this.upstream.request({ $case: "list", value: { transactionId } }, "transactions", PATIENT))
      .transactions;
  }

  forget(transactionId: string): Promise<unknown> {
    return this.upstream.request({ $case: "forget", value: { transactionId } }, "done", PATIENT);
  }
}

export type System = Awaited<ReturnType<typeof startSystem>>;

/** Real stores, a repository and a broker. Coordinators, servers and handlers come on request. */
export async function startSystem() {
  const [postgres, nats] = await Promise.all([startPostgres(), startNats()]);
  const logUrl = await postgres.createDatabase("log");
  const urls = { east: await createKeys(postgres, "east"), west: await createKeys(postgres, "west") };
  const [listenerPort, repositoryPort, brokerPort] = await Promise.all([reservePort(), reservePort(), reservePort()]);
  const repository = `127.0.0.1:${repositoryPort}`;
  const endings: (() => unknown)[] = [];
  const spawn = (name: string, env: Env): Supervised => {
    const part = spawnPart(name, {
      CUFFLINK_DATABASE_URL: postgres.url(),
      CUFFLINK_LISTENERS: `127.0.0.1:${listenerPort}`,
      CUFFLINK_REPOSITORIES: repository,
      CUFFLINK_BROKERS: `127.0.0.1:${brokerPort}`,
      CUFFLINK_HEARTBEAT_MS: `${HEARTBEAT_MS}`,
      ...env,
    });
    endings.push(() => part.kill());
    return part;
  };
  const parts = [
    spawn("repository", { CUFFLINK_PORT: `${repositoryPort}` }),
    spawn("broker", { CUFFLINK_PORT: `${brokerPort}`, CUFFLINK_NATS_URL: nats.url }),
  ];
  const natsClient = await connect(nats.connectOptions);
  const handler = (...addresses: string[]): TestHandler => {
    const made = new TestHandler(addresses);
    endings.push(() => made.upstream.close());
    return made;
  };
  return {
    postgres,
    logUrl,
    handler,
    ready: () => Promise.all(parts.map((part) => part.ready())),
    events: () => readStream(natsClient),
    installation: async (): Promise<string> =>
      (await sql(logUrl, "SELECT id FROM cufflink_coordinator.installation"))[0]?.id,
    async coordinator(env: Env = {}) {
      const process = spawn("coordinator", {
        CUFFLINK_DATABASE_URL: logUrl,
        CUFFLINK_SWEEP_INTERVAL_MS: "100",
        CUFFLINK_ORPHAN_AFTER_MS: "10000",
        ...env,
      });
      const { address } = await process.ready();
      return { process, address, handler: handler(address) };
    },
    server(name: keyof typeof urls): Promise<ServedServer> {
      const server = new ServedServer({ url: urls[name] });
      endings.push(() => server.stop());
      return server.serve(repository);
    },
    async stop(): Promise<void> {
      for (const end of endings.reverse()) await end();
      await natsClient.close();
      await Promise.all([postgres.stop(), nats.stop()]);
    },
  };
}

async function readStream(client: NatsConnection): Promise<Post[]> {
  const stream = await jetstream(client).streams.get(STREAM);
  const { state } = await stream.info();
  const messages = await Promise.all(
    Array.from({ length: state.last_seq }, (_, index) => stream.getMessage({ seq: index + 1 })),
  );
  return messages.map((message) => Post.decode(message?.data ?? new Uint8Array()));
}
