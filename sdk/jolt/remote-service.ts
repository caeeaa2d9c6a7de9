import { CufflinkError, ServiceFailure } from "#client";
import { NO_RESULT } from "./call-state.ts";
import { ApplicationException, ServiceException, TransactionException, translated } from "./exceptions.ts";
import { inner, open, start } from "./internal.ts";
import { JoltRequestMessage } from "./request-message.ts";
import type { JoltSession } from "./session.ts";
import type { JoltTransaction } from "./transaction.ts";

/** One service, to call any number of times. Calls that run at once each need an object of their own. */
export class JoltRemoteService extends JoltRequestMessage {
  /** Stands for `new`, and fetches the service's definition. */
  static readonly open = open;
  readonly #session: JoltSession;

  constructor(name: string, session: JoltSession) {
    super(name);
    this.#session = session;
  }

  async [start](): Promise<void> {
    const { client } = this.#session[inner](ServiceException, this);
    const definition = await client.describe(this.getName()).catch((error) => {
      throw translated(error, ServiceException, this);
    });
    this[inner].define(definition);
  }

  /** With null, the call stays outside any transaction. */
  async call(transaction: JoltTransaction | null = null): Promise<void> {
    const state = this[inner];
    const { service, priority } = state;
    state.result = NO_RESULT;
    const { client, timeoutMs } = this.#session[inner](ServiceException, this);
    try {
      state.result = await (transaction === null
        ? client.call(service, state.input(), { priority, timeoutMs })
        : transaction[inner](this.#session).call(service, state.input(), { priority }));
    } catch (error) {
      if (error instanceof ServiceFailure) {
        state.result = error;
        throw new ApplicationException(error.code, error.message, this, { cause: error });
      }
      const isOver =
        error instanceof CufflinkError && (error.errno === "TPEABORT" || error.reason === "transaction-timeout");
      throw translated(error, transaction !== null && isOver ? TransactionException : ServiceException, this, service);
    }
  }
}
