import { randomBytes } from "node:crypto";
import { ensureDatabases } from "../../cli/up/stores/databases.ts";
import { type NatsOptions, type NatsServer, prepareNats } from "../../cli/up/stores/nats.ts";
import { type PostgresOptions, type PostgresServer, preparePostgres } from "../../cli/up/stores/postgres.ts";
import type { StoreServer } from "../../cli/up/stores/store-server.ts";
import type { Child } from "../../cli/up/system/child.ts";
import { eventually } from "./eventually.ts";
import { descendantsOf, signalIfThere } from "./processes.ts";
import { scratchFolder } from "./scratch.ts";

const STOP_GRACE_MS = 10_000;

/** A real server that a test can take away and bring back, on the same port and with the same data. */
class TestStore<Server extends StoreServer> {
  protected readonly server: Server;
  #child: Child | undefined;
  #paused: number[] = [];

  constructor(server: Server) {
    this.server = server;
  }

  get port(): number {
    return this.server.port;
  }

  get pid(): number {
    const pid = this.#child?.process.pid;
    if (pid === undefined) throw new Error(`${this.server.name} has not been started`);
    return pid;
  }

  /** Shuts it down in good order. Call it at the end of the test, too. */
  async stop(): Promise<void> {
    this.resume();
    await this.#child?.stop(this.server.stopSignal, STOP_GRACE_MS);
  }

  /** A crash: kill -9 of the server and all its processes. */
  async kill(): Promise<void> {
    this.pause();
    for (const pid of this.#paused.splice(0)) signalIfThere(pid, "SIGKILL");
    await this.#child?.ended;
  }

  /** Stops it if it runs, starts it, and resolves when it takes connections. */
  async restart(): Promise<void> {
    await this.stop();
    // After a crash PostgreSQL refuses to start until the last of its old processes has gone.
    await eventually(() => {
      const { child, ready } = this.server.launch();
      this.#child = child;
      return ready;
    });
  }

  /** Freezes it: connections stay open and nothing answers, until `resume`. */
  pause(): void {
    if (!this.#child?.alive) return;
    signalIfThere(this.pid, "SIGSTOP");
    this.#paused = [this.pid, ...descendantsOf(this.pid).map(({ pid }) => pid)];
    for (const pid of this.#paused) signalIfThere(pid, "SIGSTOP");
  }

  resume(): void {
    for (const pid of this.#paused.splice(0)) signalIfThere(pid, "SIGCONT");
  }
}

export class TestPostgres extends TestStore<PostgresServer> {
  /** As the superuser. */
  url(database = "postgres"): string {
    return this.server.url(database);
  }

  /** Resolves to its URL. */
  async createDatabase(name: string): Promise<string> {
    await ensureDatabases(this.url(), [name]);
    return this.url(name);
  }
}

export class TestNats extends TestStore<NatsServer> {
  /** As CUFFLINK_NATS_URL takes it: nats://user:password@host:port. */
  get url(): string {
    return this.server.url;
  }

  /** For `connect` of the NATS client, which reads no credential from a URL. */
  get connectOptions(): { servers: string; user: string; pass: string } {
    const { host, username, password } = new URL(this.url);
    return { servers: host, user: username, pass: password };
  }
}

/** The embedded PostgreSQL in a new folder, with fsync off unless asked. */
export async function startPostgres(
  options: Partial<Pick<PostgresOptions, "fsync" | "settings">> = {},
): Promise<TestPostgres> {
  const postgres = new TestPostgres(await preparePostgres({ ...newStore(), fsync: false, ...options }));
  await postgres.restart();
  return postgres;
}

/** The embedded NATS, with JetStream, in a new folder unless one is given. */
export async function startNats(options: Partial<Pick<NatsOptions, "folder" | "settings">> = {}): Promise<TestNats> {
  const nats = new TestNats(await prepareNats({ ...newStore(), ...options, tell: console.error }));
  await nats.restart();
  return nats;
}

function newStore(): { folder: string; password: string } {
  return { folder: scratchFolder(), password: randomBytes(16).toString("hex") };
}
