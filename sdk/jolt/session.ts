import { CufflinkError, connect, type EventGap, type Session } from "#client";
import { MAX_TIMEOUT_MS } from "../../lib/limits/defaults.ts";
import { JoltException, SessionException, translated } from "./exceptions.ts";
import { inner, notOpened, open, setSessionTimeout, start } from "./internal.ts";
import { Listening } from "./listening.ts";
import { JoltReply } from "./message.ts";
import { type JoltSessionAttributes, urlOf } from "./session-attributes.ts";

const DEFAULT_RECEIVE_SECONDS = 120;

/** Names that begin with a dot are the system's, so this is never a service. */
const NO_SERVICE = ".";

/** What the other classes use of a session that is logged on. */
export interface SessionCore {
  readonly client: Session;
  readonly timeoutMs: number;
  readonly listening: Listening;
  /** Jolt allows one at a time. */
  hasTransaction: boolean;
}

type Credential = string | null | undefined;

/** A logon. Extend it and override `onReply` to hear events. */
export class JoltSession {
  /** Stands for `new`, and logs on. */
  static readonly open = open;
  readonly #attributes: JoltSessionAttributes;
  #credentials: Partial<Record<"user" | "role" | "password" | "appPassword", string>>;
  #core: SessionCore | undefined;

  constructor(
    attributes: JoltSessionAttributes,
    userName?: Credential,
    userRole?: Credential,
    userPassword?: Credential,
    appPassword?: Credential,
  ) {
    this.#attributes = attributes;
    this.#credentials = {
      user: userName ?? "",
      role: userRole ?? "",
      password: userPassword ?? "",
      appPassword: appPassword ?? "",
    };
  }

  async [start](): Promise<void> {
    const attributes = this.#attributes;
    const millisecondsOf = (name: string, seconds: number): number => {
      const value = attributes.getDoubleDef(name, seconds);
      if (!(value >= 0)) throw new SessionException(JoltException.TPEINVAL, `${name} cannot be ${value}`, this);
      return Math.min(Math.ceil(value * 1000), MAX_TIMEOUT_MS);
    };
    const idleMs = millisecondsOf(attributes.IDLETIMEOUT, 0);
    const timeoutMs = millisecondsOf(attributes.RECVTIMEOUT, DEFAULT_RECEIVE_SECONDS) || MAX_TIMEOUT_MS;
    const mode = idleMs > 0 ? ({ mode: "reconnect", parkAfterMs: idleMs } as const) : {};
    const options = { ...this.#credentials, ...mode };
    this.#credentials = {};
    const client = await connect(urlOf(attributes), options).catch((error) => {
      throw translated(error, SessionException, this);
    });
    attributes[setSessionTimeout](Math.ceil(client.idleTimeoutMs / 60_000));
    const listening = new Listening(
      client,
      (event) => this.onReply(new JoltReply(event)),
      (gap) => this.onGap(gap),
    );
    this.#core = { client, timeoutMs, listening, hasTransaction: false };
  }

  /** Throws the asker's kind of exception unless the session is logged on. */
  [inner](Kind: typeof JoltException, asker: object): SessionCore {
    if (this.#core !== undefined && this.#core.client.state !== "closed") return this.#core;
    const hint = this.#core === undefined ? `: ${notOpened(this)}` : "";
    throw new Kind(JoltException.TPEJOLT, `Invalid session${hint}`, asker);
  }

  /** Logs off, which rolls back an open transaction and ends every subscription. */
  async endSession(): Promise<void> {
    await this[inner](SessionException, this).client.close();
  }

  /** Asks the handler, and so reconnects if need be. */
  async isAlive(): Promise<boolean> {
    try {
      await this.#core?.client.describe(NO_SERVICE);
    } catch (error) {
      if (this.#core?.client.state === "closed") return false;
      if (!(error instanceof CufflinkError && error.errno === "TPENOENT"))
        throw translated(error, SessionException, this);
    }
    return this.#core !== undefined;
  }

  /**
   * Called for each event and notification, in order. A promise that it returns does not hold up the next.
   * A notification that asks for it is acknowledged when that promise resolves.
   */
  onReply(_reply: JoltReply): unknown {
    return undefined;
  }

  /** Called in its place among the events when some could not be replayed. */
  onGap({ reason }: EventGap): void {
    console.warn(`cufflink: a Jolt session may have missed events: ${reason}. Override onGap to handle this.`);
  }

  /** Logs off unless that has been done. Nothing calls it for you, as JavaScript has no finalizers. */
  async finalize(): Promise<void> {
    await this.#core?.client.close();
  }
}
