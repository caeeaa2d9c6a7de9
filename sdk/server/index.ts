export type { FailureOf, InputOf, OutputOf, ServiceName } from "../../lib/buffers/service-types.ts";
export { type BufferData, type BufferInput, typed } from "../../lib/buffers/values.ts";
export { CufflinkError } from "../../lib/errors/cufflink-error.ts";
export { ServiceFailure } from "../../lib/errors/service-failure.ts";
export type {
  BroadcastOptions,
  CallerInfo,
  CallOptions,
  CallResult,
  NotifyOptions,
  PostOptions,
  ServiceContext,
  TransactionOptions,
  TransactionScope,
} from "./context.ts";
export { type Forward, type WithCode, withCode } from "./results.ts";
export { type ServeOptions, type Server, serve } from "./serve.ts";
export { type RouteRange, type Service, type ServiceSpec, service } from "./service.ts";
export type { FieldShape, Read, Shape, Written } from "./shape.ts";
export { type Database, type PostgresOptions, postgres } from "./transactions/postgres/index.ts";
export {
  type BeginOptions,
  type Ending,
  type Recovered,
  type Resource,
  type ResourceBranch,
  ResourceSetupError,
  type Wait,
  type Xid,
} from "./transactions/resource.ts";
