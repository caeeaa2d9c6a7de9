import type { BufferData, BufferInput } from "./values.ts";

// Global, so that one generated file serves the client, the server library and the client's own package.
declare global {
  /** The services by name. The file that `cufflink types` writes fills it in. */
  interface CufflinkServices {}
  /** The names under which servers offer the services that are aliases. */
  interface CufflinkTargets {}
}

/** `Yes` in a program that has generated types. */
export type IfGenerated<Yes, No> = [keyof CufflinkServices] extends [never] ? No : Yes;

/** Without generated types, any string. */
export type ServiceName = IfGenerated<keyof CufflinkServices, string>;

/** The name in a call whose caller states the reply's type, which generated types rule out. */
export type UncheckedName = IfGenerated<never, string>;

/** What a server may offer. */
export type OfferedName = ServiceName | keyof CufflinkTargets;

type Known = CufflinkServices & CufflinkTargets;

type Lookup<Name, Part extends string, Otherwise> = Name extends keyof Known
  ? Known[Name] extends Record<Part, infer Fields>
    ? Fields
    : Otherwise
  : Otherwise;

/** What a caller sends. */
export type InputOf<Name extends ServiceName> = Lookup<Name, "input", BufferInput>;
/** What a caller gets. */
export type OutputOf<Name extends ServiceName> = Lookup<Name, "output", BufferData>;
/** The `data` of the service's ServiceFailure. */
export type FailureOf<Name extends ServiceName> = Lookup<Name, "failure", BufferData>;

export type ServerInputOf<Name> = Lookup<Name, "serverInput", BufferData>;
export type ServerOutputOf<Name> = Lookup<Name, "serverOutput", BufferInput>;

export type NeedsNoField<Fields> = Record<never, never> extends Fields ? true : false;

/** The arguments after a service's name. The data may be left out unless a field is required. */
export type DataAnd<Name extends ServiceName, Rest extends unknown[]> =
  NeedsNoField<InputOf<Name>> extends true
    ? [data?: InputOf<Name>, ...rest: Rest]
    : [data: InputOf<Name>, ...rest: Rest];

type Occurrence<Field> = Field extends readonly (infer Value)[] ? Value : NonNullable<Field>;

type ValueMisfits<Path extends string, Value, Defined> = Value extends number | bigint | string | Uint8Array
  ? Value extends Defined
    ? never
    : Path
  : Defined extends number | bigint | string | Uint8Array
    ? Path
    : `${Path}.${Misfits<Value, Defined>}`;

/** The paths of the fields in `Data` that `Fields` lacks, or has with another type. */
export type Misfits<Data, Fields> = string extends keyof Data
  ? never
  : {
      [Key in keyof Data & string]: [Occurrence<Data[Key]>] extends [never]
        ? never
        : Key extends keyof Fields
          ? ValueMisfits<Key, Occurrence<Data[Key]>, Occurrence<Fields[Key]>>
          : Key;
    }[keyof Data & string];
