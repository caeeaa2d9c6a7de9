import assert from "node:assert/strict";
import type { TestContext } from "node:test";
import { type ConnectOptions, connect, type Session, type SubscribeOptions } from "../../sdk/client-node/index.ts";
import { type Service, serve } from "../../sdk/server/index.ts";
import { ADMIN_PASSWORD, Cluster } from "../faults/rig/cluster.ts";
import { type Env, eventually } from "../harness/index.ts";

export const ADMIN = { user: "admin", password: ADMIN_PASSWORD };

export type System = Awaited<ReturnType<typeof startSystem>>;

/** Two of every part, and an admin's session to post with. */
export async function startSystem(env: Env) {
  const cluster = await Cluster.start({ env });
  const admin = await connect(cluster.url, ADMIN);
  return {
    cluster,
    admin,
    url: cluster.url,
    cliEnv: { CUFFLINK_URL: cluster.url, CUFFLINK_ADMIN_PASSWORD: ADMIN_PASSWORD },
    async connect(t: TestContext, options: ConnectOptions = {}, url = cluster.url): Promise<Session> {
      const session = await connect(url, options);
      t.after(() => session.close());
      return session;
    },
    /** An app server in this process. */
    serve: (name: string, services: Service[]) =>
      serve({
        name,
        services,
        register: { package: name },
        repositories: cluster.env.CUFFLINK_REPOSITORIES?.split(","),
        logLevel: "silent",
        handleSignals: false,
      }),
    /** Posts the events NAME with N from `first` to `last`, in order. */
    async postRange(name: string, first: number, last: number, more = {}): Promise<void> {
      await Promise.all(range(first, last).map((N) => admin.post(name, { N, ...more })));
    },
    async stop(): Promise<void> {
      await admin.close();
      const mishaps = cluster.mishaps();
      await cluster.stop();
      assert.deepEqual(mishaps, []);
    },
  };
}

export function range(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

export interface Heard {
  readonly id: string;
  readonly name: string;
  readonly data: Record<string, unknown>;
}

/** What one subscriber has been told, whichever way it came in. */
export class Ear {
  readonly events: Heard[] = [];
  /** The N of each event, and the reason of each gap. */
  readonly story: unknown[] = [];
  cursor = "";

  readonly onEvent = (event: Heard): void => {
    this.events.push(event);
    this.story.push(event.data.N);
    this.cursor = event.id;
  };

  readonly onGap = ({ reason }: { reason: string }): void => {
    this.story.push(reason);
  };

  /** Events come in order, so what has not come before the last one that is expected never will. */
  async hears(expected: readonly unknown[]): Promise<void> {
    await eventually(() => this.story.length >= expected.length).catch(() => {});
    assert.deepEqual(this.story, expected);
  }

  named(name: string, data: Record<string, unknown> = {}): Promise<Heard> {
    const fits = (event: Heard) => Object.entries(data).every(([field, value]) => event.data[field] === value);
    return eventually(() => this.events.find((event) => event.name === name && fits(event)) ?? false);
  }
}

export async function listen(session: Session, expression: string, options: SubscribeOptions = {}) {
  const ear = new Ear();
  const subscription = await session.subscribe(expression, { onGap: ear.onGap, ...options }, ear.onEvent);
  return Object.assign(ear, { subscription });
}

export async function listenForNotifications(session: Session): Promise<Ear> {
  const ear = new Ear();
  await session.onNotification(ear.onEvent, { onGap: ear.onGap });
  return ear;
}
