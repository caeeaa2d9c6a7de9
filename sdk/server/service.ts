import type {
  IfGenerated,
  Misfits,
  NeedsNoField,
  OfferedName,
  ServerInputOf,
  ServerOutputOf,
} from "../../lib/buffers/service-types.ts";
import type { BufferData } from "../../lib/buffers/values.ts";
import type { ServiceContext } from "./context.ts";
import { checkOptionNames } from "./known-options.ts";
import type { Forward, WithCode } from "./results.ts";
import { compileShape, type FieldRule, type Read, type Shape, type Written } from "./shape.ts";
import type { Resource } from "./transactions/resource.ts";

const BUFFER_TYPES = ["FML32", "FML", "STRING", "CARRAY"] as const;

/** Both ends are included, and null leaves one open. */
export type RouteRange = readonly [min: RouteBound, max: RouteBound];
type RouteBound = number | bigint | string | null;

export interface ServiceOptions<Database = unknown> {
  /** The fields of the request. Without it the input is whatever the definition allows. */
  readonly input?: Shape;
  readonly output?: Shape;
  /** The fields that only a ServiceFailure holds, for a definition that the server registers. */
  readonly failure?: Shape;
  /** The type of both buffers, for a definition that the server registers. Default: FML32. */
  readonly buffer?: (typeof BUFFER_TYPES)[number];
  /** False hides a definition that the server registers from ordinary clients. */
  readonly exported?: boolean;
  readonly description?: string;
  /** Gives `run` its `db`, which is already in the caller's transaction. */
  readonly database?: Resource<Database>;
  /** A call that comes outside a transaction gets one of its own. */
  readonly autotran?: boolean;
  /** Running a call twice does no harm, so one that may have run can be sent again. */
  readonly idempotent?: boolean;
  /** This server takes only the calls whose field is in one of the ranges. */
  readonly route?: { readonly field: string; readonly ranges: readonly RouteRange[] };
}

type Answer<Data> = Data | WithCode<Data> | Forward;

type Result<Output, Name> = Output extends Shape
  ? Answer<Written<Output>>
  : // biome-ignore lint/suspicious/noConfusingVoidType: a `run` with no output has no return statement.
    Answer<ServerOutputOf<Name>> | (NeedsNoField<ServerOutputOf<Name>> extends true ? void : never);

type ShapeMisfits<S, Fields> = S extends Shape ? Misfits<Read<S>, Fields> : never;

type AnswerMisfits<Given, Fields> = Given extends Forward
  ? never
  : Misfits<Given extends WithCode<infer Data> ? Data : Given, Fields>;

/** The compiler's message then names the fields. It would not look for strangers in what a function returns. */
type Refusing<Paths> = [Paths] extends [never] ? unknown : { readonly fieldsUnlikeTheDefinition: Paths };

type AsDefined<Name, Input, Output, Returned> = IfGenerated<
  Refusing<
    | ShapeMisfits<Input, ServerInputOf<Name>>
    | ShapeMisfits<Output, ServerOutputOf<Name>>
    | AnswerMisfits<Awaited<Returned>, ServerOutputOf<Name>>
  >,
  unknown
>;

type Running<Output, Name> = Result<Output, Name> | Promise<Result<Output, Name>>;

export interface ServiceSpec<
  Input extends Shape | undefined,
  Output extends Shape | undefined,
  Database,
  Name = string,
  Returned = Running<Output, Name>,
> extends ServiceOptions<Database> {
  readonly input?: Input;
  readonly output?: Output;
  run(
    input: NoInfer<Input extends Shape ? Read<Input> : ServerInputOf<Name>>,
    context: ServiceContext<NoInfer<Database>>,
  ): Returned;
}

/** What `service` makes. Give it to `serve`, or to `call` in place of a name to have the call typed. */
export interface Service<Input = unknown, Output = unknown> {
  readonly name: string;
  readonly options: Omit<ServiceOptions, "input" | "output"> & { readonly input?: Input; readonly output?: Output };
  readonly inputRules: readonly FieldRule[];
  readonly outputRules: readonly FieldRule[];
  run(input: BufferData, context: ServiceContext<unknown>): unknown;
}

const OPTION_NAMES: readonly (keyof ServiceSpec<Shape, Shape, unknown>)[] = [
  "run",
  "input",
  "output",
  "failure",
  "buffer",
  "exported",
  "description",
  "database",
  "autotran",
  "idempotent",
  "route",
];

/**
 * Defines a service. Its `input` and `output` give `run` its types, and are checked on every call.
 * With generated types, `run` has those of the definition unless it has shapes, which must agree with it.
 */
export function service<
  const Input extends Shape | undefined = undefined,
  const Output extends Shape | undefined = undefined,
  Database = undefined,
  Name extends OfferedName = OfferedName,
  Returned extends Running<Output, Name> = Running<Output, Name>,
>(
  name: Name,
  spec: ServiceSpec<Input, Output, Database, Name, Returned> & NoInfer<AsDefined<Name, Input, Output, Returned>>,
): Service<Input, Output> {
  checkSpec(name, spec);
  return {
    name,
    options: spec as Service<Input, Output>["options"],
    inputRules: compileShape(spec.input ?? {}, `${name}.input`),
    outputRules: compileShape(spec.output ?? {}, `${name}.output`),
    run: spec.run.bind(spec) as Service["run"],
  };
}

function checkSpec(name: string, spec: ServiceOptions & { run: unknown }): void {
  if (typeof name !== "string") throw new TypeError("service takes a name, and then its options");
  const refuse = (problem: string): TypeError => new TypeError(`the service ${name} ${problem}`);
  if (typeof spec?.run !== "function") throw refuse("needs a run function");
  checkOptionNames(`the service ${name}`, spec, OPTION_NAMES);
  const { buffer, database, route } = spec;
  if (buffer !== undefined && !BUFFER_TYPES.includes(buffer)) {
    throw refuse(`has the buffer ${buffer}, which must be one of ${BUFFER_TYPES.join(", ")}`);
  }
  if (database !== undefined && typeof database?.begin !== "function") {
    throw refuse("has a database that is not a resource; make one with postgres(url)");
  }
  const isRange = (range: unknown): boolean => Array.isArray(range) && range.length === 2;
  if (route !== undefined && !(typeof route?.field === "string" && route.ranges?.every?.(isRange))) {
    throw refuse('has a route that is not of the form { field: "ID", ranges: [[1, 99]] }');
  }
}
