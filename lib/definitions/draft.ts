import type { Parameter, ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import type { Place } from "./report.ts";

/**
 * A service as a format's reader found it, before the checks that all formats share. Its package is empty
 * if the file names none, and a parameter's type is unspecified if a table must supply it. After an error
 * a reader leaves out the parameter, or puts in a harmless value, so that one mistake gets one message.
 */
export interface Draft extends Place {
  readonly definition: ServiceDefinition;
  readonly parameterLines: Map<Parameter, number>;
}
