import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { TestContext } from "node:test";
import { JoltRemoteService, JoltSession, JoltSessionAttributes } from "../../sdk/jolt/index.ts";
import { type Server, ServiceFailure, serve, service, withCode } from "../../sdk/server/index.ts";
import { eventually, scratchFolder, startCufflink, type TestCufflink } from "../harness/index.ts";

export const APP_PASSWORD = "shared by the tests";

const everyType = {
  B: "byte[]",
  H: "short[]",
  I: "integer[]",
  L: "long[]",
  F: "float[]",
  D: "double[]",
  S: "string[]",
  C: "carray[]",
} as const;

const STAY = "add SVC/STAY:ex=1:bt=VIEW:vn=stay:VN=stay:\n";
const STAY_VIEW = 'VIEW stay\nstring guest - 1 - 6 "none"\nshort nights - 2 - - -1\nEND\n';

/** The example, behind an application password, and a server with what the example lacks. */
export class JoltSystem {
  cufflink: TestCufflink;
  /** By its tag, what lets a call of HOLD return. */
  readonly #held = new Map<string, () => void>();
  /** The ids that calls of QUEUE carried, in the order in which they ran. */
  readonly ran: number[] = [];
  readonly #servers: Server[] = [];

  async start(): Promise<void> {
    const env = { CUFFLINK_APP_PASSWORD: APP_PASSWORD, CUFFLINK_IDLE_TIMEOUT_MS: "900000" };
    this.cufflink = await startCufflink({ args: ["--example", "--security", "app-password"], env });
    const repositories = this.cufflink.env.CUFFLINK_REPOSITORIES.split(",");
    const common = { repositories, logLevel: "error", handleSignals: false } as const;
    const register = { package: "JOLT" };
    const hold = (tag: string) => new Promise<void>((resolve) => this.#held.set(tag, resolve));
    const services = [
      service("MIRROR", {
        input: everyType,
        output: { ...everyType, OUT: "string?" },
        run: (input) => withCode(input, 3),
      }),
      service("REFUSE", {
        failure: { WHY: "string" },
        run: () => Promise.reject(new ServiceFailure({ WHY: "closed" }, 7)),
      }),
      service("HOLD", { input: { TAG: "string" }, run: ({ TAG }) => hold(TAG) }),
      service("TELL", {
        input: { STRING: "string" },
        run: (input, { notify }) => notify("NEWS", input, { acknowledge: true }),
      }),
      service("NUDGE", { input: { STRING: "string" }, run: (input, { notify }) => notify("NEWS", input) }),
      service("SHOUT", { input: { EVENT: "string" }, run: ({ EVENT }, { post }) => post(EVENT, { STRING: EVENT }) }),
    ];
    const queue = service("QUEUE", {
      input: { ID: "integer" },
      run: ({ ID }) => (ID === 0 ? hold("queue") : void this.ran.push(ID)),
    });
    this.#servers.push(
      await serve({ name: "jolt", services, register, ...common }),
      await serve({ name: "one-by-one", services: [queue], register, concurrency: 1, maxQueuedCalls: 3, ...common }),
      await serve({ name: "views", services: [service("STAY", { run: (input) => input })], ...common }),
    );
    await this.#loadStay();
  }

  async stop(): Promise<void> {
    for (const release of this.#held.values()) release();
    await Promise.all(this.#servers.map((server) => server.close()));
    await this.cufflink?.stop();
  }

  /** Resolves, once the call with this tag is running, to what lets it return. */
  running(tag: string): Promise<() => void> {
    return eventually(() => this.#held.get(tag) ?? false);
  }

  attributes(): JoltSessionAttributes {
    const attributes = new JoltSessionAttributes();
    attributes.setString(attributes.APPADDRESS, `//${new URL(this.cufflink.url).host}`);
    return attributes;
  }

  /** Logs off when the test ends. */
  async logOn<Kind extends typeof JoltSession>(
    t: TestContext,
    Kind = JoltSession as Kind,
    attributes = this.attributes(),
  ) {
    const session = await Kind.open(attributes, null, "teller", null, APP_PASSWORD);
    t.after(() => session.finalize());
    return session as InstanceType<Kind>;
  }

  async #loadStay(): Promise<void> {
    const views = join(scratchFolder(), "stay.v");
    writeFileSync(views, STAY_VIEW);
    const { status, stderr } = await this.cufflink.cli(["load", "-", views], { input: STAY });
    assert.equal(status, 0, stderr);
  }
}

/** A WITHDRAWAL or a DEPOSIT, ready to call. */
export async function posting(name: string, session: JoltSession, account: number, amount: string) {
  const remote = await JoltRemoteService.open(name, session);
  remote.addInt("ACCOUNT_ID", account);
  remote.addString("SAMOUNT", amount);
  return remote;
}

export async function balanceOf(session: JoltSession, account: number): Promise<string | null> {
  const inquiry = await JoltRemoteService.open("INQUIRY", session);
  inquiry.setInt("ACCOUNT_ID", account);
  await inquiry.call(null);
  return inquiry.getStringDef("SBALANCE", null);
}

/** For `assert.rejects` and `assert.throws`. */
export function jolt(Kind, errno: number, message = /./) {
  return (error): true => {
    assert.ok(error instanceof Kind, error);
    assert.equal(error.getErrno(), errno, error);
    assert.match(error.getMessage(), message);
    return true;
  };
}
