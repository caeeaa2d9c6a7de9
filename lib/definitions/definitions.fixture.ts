import { fieldTypes } from "../buffers/type-names.ts";
import { BufferType } from "../gen/cufflink/v1/buffer.ts";
import { defaultLimits } from "../limits/defaults.ts";
import { readDefinitions } from "./read.ts";
import { formatDiagnostic } from "./report.ts";
import { accessSpellings } from "./spellings.ts";

export function parameter(name, type, access = "inout", rest = {}) {
  const defaults = { count: 1, requiredCount: 0, maxBytes: 0, children: [], view: "", description: "" };
  return { name, type: fieldTypes[type], ...accessSpellings.read(access), ...defaults, ...rest };
}

export function service(buffer, parameters, rest = {}) {
  const types = { inputType: BufferType[buffer], outputType: BufferType[buffer], errorType: BufferType.UNSPECIFIED };
  const texts = { inputView: "", outputView: "", errorView: "", target: "", description: "" };
  return { name: "SVC", package: "PKG", exported: true, ...types, ...texts, parameters, ...rest };
}

/** Reads text or bytes as the file "f". */
export function read(content, options = {}) {
  const { services, diagnostics } = readDefinitions(Buffer.from(content), {
    file: "f",
    limits: defaultLimits,
    ...options,
  });
  return { services, said: diagnostics.map(formatDiagnostic) };
}
