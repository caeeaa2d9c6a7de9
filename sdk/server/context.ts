import type { DataAnd, OutputOf, ServiceName } from "../../lib/buffers/service-types.ts";
import type { BufferData, BufferInput } from "../../lib/buffers/values.ts";
import type { Forward } from "./results.ts";
import type { ReadAs, WrittenAs } from "./shape.ts";

export interface CallOptions {
  /** False calls outside the current transaction. */
  readonly transaction?: boolean;
  /** Default, and at most: the time that this call has left. */
  readonly timeoutMs?: number;
  /** 1 to 100, highest first. Default: this call's own. */
  readonly priority?: number;
}

export interface CallResult<Data = BufferData> {
  readonly code: number;
  readonly data: Data;
}

export interface PostOptions {
  /** Send it now, whatever becomes of the transaction. */
  readonly immediate?: boolean;
}

export interface NotifyOptions extends PostOptions {
  /** Default: the caller. */
  readonly clientId?: string;
  /** Resolve only when the client has acknowledged it. In a transaction this needs `immediate`. */
  readonly acknowledge?: boolean;
}

/** A selector that is absent matches every session. */
export interface BroadcastOptions extends PostOptions {
  readonly user?: string;
  readonly role?: string;
}

export interface TransactionOptions {
  /** 0 asks for the maximum. */
  readonly timeoutMs?: number;
}

export interface CallerInfo {
  /** Where `notify` can reach this client later. Undefined for a call that was made without a session. */
  readonly clientId: string | undefined;
  readonly user: string;
  /** A password or the identity provider vouches for `user`. Otherwise it is whatever the client chose. */
  readonly verified: boolean;
  readonly roles: readonly string[];
}

/** A service, as far as its callers need to know it. */
export interface Callable<Input, Output> {
  readonly name: string;
  readonly options: { readonly input?: Input; readonly output?: Output };
}

export interface Call {
  <Input, Output>(
    service: Callable<Input, Output>,
    data: NoInfer<WrittenAs<Input>>,
    options?: CallOptions,
  ): Promise<CallResult<ReadAs<Output>>>;
  <Name extends ServiceName>(
    service: Name,
    ...rest: DataAnd<Name, [options?: CallOptions]>
  ): Promise<CallResult<OutputOf<Name>>>;
}

/** What a service can do in, or outside, one transaction. The members work when destructured. */
export interface TransactionScope {
  readonly transactionId: string | undefined;
  /** Calls another service. Throws a ServiceFailure if that fails the call. */
  readonly call: Call;
  /** Posts an event. In a transaction, subscribers hear it after the commit. */
  readonly post: (name: string, data?: BufferInput, options?: PostOptions) => Promise<void>;
  /** Like `post`, to one client. */
  readonly notify: (name: string, data?: BufferInput, options?: NotifyOptions) => Promise<void>;
  /** Like `post`, to the sessions of a user or a role. */
  readonly broadcast: (name: string, data?: BufferInput, options?: BroadcastOptions) => Promise<void>;
  /** Runs `work` in the current transaction, or else in a new one that commits on return and rolls back on throw. */
  readonly transaction: <T>(work: (tx: TransactionScope) => Promise<T>, options?: TransactionOptions) => Promise<T>;
}

/** The second argument of `run`. It is good until `run` has returned. */
export interface ServiceContext<Database = undefined> extends TransactionScope {
  /** The service's database: in the caller's transaction, or else in a local one that commits if the call succeeds. */
  readonly db: Database;
  /** `return forward(name, data)` leaves the answer to another service, in the same transaction. */
  readonly forward: <Name extends ServiceName>(service: Name, ...rest: DataAnd<Name, []>) => Forward;
  readonly caller: CallerInfo;
  /** Aborts when the deadline passes or the caller gives up. */
  readonly signal: AbortSignal;
  /** For the app's own log lines. Undefined for a call that is in no trace. */
  readonly traceId: string | undefined;
  /** The event that caused this call, if one did. The same event may come again. */
  readonly event: { readonly id: string; readonly name: string } | undefined;
}
