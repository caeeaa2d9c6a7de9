import type { Parameter, ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import type { Report } from "./report.ts";
import type { DefinitionLimits } from "./validate.ts";

/**
 * A service as a format's reader found it, before the checks that all formats share. Its package is empty
 * if the file names none. After an error a reader leaves out the parameter, or puts in a harmless value,
 * so that one mistake gets one message.
 */
export interface Draft {
  readonly definition: ServiceDefinition;
  readonly line: number;
  readonly parameterLines: ReadonlyMap<Parameter, number>;
}

export type Reader = (text: string, report: Report, limits: DefinitionLimits) => Draft[];
