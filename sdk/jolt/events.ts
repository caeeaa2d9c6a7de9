import { EventException, JoltException, SessionException, translated } from "./exceptions.ts";
import { inner, open, start } from "./internal.ts";
import type { Interest } from "./listening.ts";
import type { JoltSession } from "./session.ts";

/** A subscription. What it hears goes to its session's `onReply`. */
export abstract class JoltEvent {
  readonly #session: JoltSession;
  readonly #expression: string | undefined;
  readonly #filter: string | undefined;
  #interest: Interest | undefined;

  /** With no expression it asks only for notifications. */
  constructor(session: JoltSession, expression: string | undefined, filter: string | undefined) {
    this.#session = session;
    this.#expression = expression;
    this.#filter = filter;
  }

  /** Resolves to the number of subscriptions that it ended. */
  static async unsubscribeAll(session: JoltSession): Promise<number> {
    const { listening } = session[inner](SessionException, session);
    return listening.remove().catch((error) => {
      throw translated(error, EventException, session);
    });
  }

  async [start](): Promise<void> {
    const { listening } = this.#session[inner](SessionException, this);
    if (this.#expression === undefined && this.#filter !== undefined) {
      throw new EventException(JoltException.TPEINVAL, "UNSOLMSG takes no filter", this);
    }
    this.#interest = await listening.add(this.#expression, this.#filter).catch((error) => {
      throw translated(error, EventException, this);
    });
  }

  /** Resolves to 1. The session's last subscription takes its notifications with it. */
  async unsubscribe(): Promise<number> {
    const { listening } = this.#session[inner](SessionException, this);
    const count = await listening.remove(this.#interest === undefined ? [] : [this.#interest]).catch((error) => {
      throw translated(error, EventException, this);
    });
    if (count === 0) throw new EventException(JoltException.TPEJOLT, "Invalid event: it is not subscribed", this);
    return count;
  }
}

/** Hears the events whose whole name matches a regular expression, and the session's notifications. */
export class JoltUserEvent extends JoltEvent {
  /** In place of an expression: only notifications and broadcasts. */
  static readonly UNSOLMSG = "\\.UNSOLMSG";
  /** Stands for `new`, and subscribes. */
  static readonly open = open;
  readonly UNSOLMSG = JoltUserEvent.UNSOLMSG;

  constructor(expression: string, filter: string | null, session: JoltSession) {
    super(session, expression === JoltUserEvent.UNSOLMSG ? undefined : String(expression), filter || undefined);
  }
}
