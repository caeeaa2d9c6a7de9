import { join } from "node:path";
import type { TestContext } from "node:test";
import { deferred } from "../../lib/time/deferred.ts";
import { type ConnectOptions, connect, type Session } from "../../sdk/client-node/index.ts";
import { type ServeOptions, type Server, type Service, serve } from "../../sdk/server/index.ts";
import { type Env, type Supervised, spawnServer, startCufflink, type TestCufflink } from "../harness/index.ts";

/** A real `cufflink up --example` and two sessions on it. The members are there once it has started. */
export class System {
  cufflink!: TestCufflink;
  session!: Session;
  admin!: Session;
  readonly #sessions: Session[] = [];

  async start(): Promise<void> {
    this.cufflink = await startCufflink({ args: ["--example"] });
    this.session = await this.connect();
    this.admin = await this.connect({ user: "admin", password: this.cufflink.adminPassword });
  }

  get repositories(): string[] {
    return String(this.cufflink.env.CUFFLINK_REPOSITORIES).split(",");
  }

  async connect(logon: ConnectOptions = {}): Promise<Session> {
    const session = await connect(this.cufflink.url, logon);
    this.#sessions.push(session);
    return session;
  }

  /** An app server in the test's own process, until the test ends. */
  async serve(t: TestContext, services: readonly Service[], options: Partial<ServeOptions> = {}): Promise<Server> {
    const server = await serve({
      name: "test",
      services,
      register: { package: "TEST" },
      repositories: this.repositories,
      logLevel: "silent",
      handleSignals: false,
      ...options,
    });
    t.after(() => server.close());
    return server;
  }

  /** An app server in a process of its own. The caller ends it. */
  async spawn(fixture: string, env: Env = {}): Promise<Supervised> {
    const file = join(import.meta.dirname, "servers", `${fixture}.fixture.ts`);
    const server = spawnServer(file, { CUFFLINK_REPOSITORIES: this.repositories.join(), ...env });
    await server.ready();
    return server;
  }

  async stop(): Promise<void> {
    await Promise.all(this.#sessions.map((session) => session.close()));
    await this.cufflink?.stop();
  }
}

/** A promise that the test settles. */
export function gate(): { opened: Promise<void>; open: () => void } {
  const { promise: opened, resolve: open } = deferred();
  return { opened, open };
}
