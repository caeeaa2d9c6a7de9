export type { FailureOf, InputOf, OutputOf, ServiceName } from "../../lib/buffers/service-types.ts";
export { type BufferData, type BufferInput, typed } from "../../lib/buffers/values.ts";
export type { SessionState } from "../../lib/client/resuming-session.ts";
export type { SecurityLevelName } from "../../lib/client/security-level.ts";
export type { ErrnoName } from "../../lib/errors/catalogue/entry.ts";
export { CufflinkError } from "../../lib/errors/cufflink-error.ts";
export { ServiceFailure } from "../../lib/errors/service-failure.ts";
export type { Parameter, ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
export type { OutcomeName } from "../../lib/transaction/outcome.ts";
export type { CallOptions, CallResult } from "./calls.ts";
export type {
  CufflinkEvent,
  EventGap,
  EventListener,
  ListenOptions,
  PostOptions,
  SubscribeOptions,
  Subscription,
} from "./events.ts";
export type { ConnectOptions } from "./open.ts";
export { securityLevel } from "./security-level.ts";
export type { PlannedCall, Session, Transacted, TransactionOptions } from "./session.ts";
export type { CurrentTrace, TraceHeaders, TraceOptions } from "./tracing.ts";
export type { BeginOptions, Committed, Transaction } from "./transaction.ts";
