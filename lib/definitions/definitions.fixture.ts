import assert from "node:assert/strict";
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
  const { services, said } = readAll({ f: content }, options);
  return { services, said };
}

/** Reads several files, given by name. */
export function readAll(contents, options = {}) {
  const files = Object.entries(contents).map(([name, content]) => ({ name, bytes: Buffer.from(content) }));
  const { diagnostics, ...reading } = readDefinitions(files, { limits: defaultLimits, ...options });
  return { ...reading, said: diagnostics.map(formatDiagnostic) };
}

/** Lets a test write a file on one line. */
export const lines = (text: string): string => text.replaceAll("|", "\n");

/** Reads the file "f", or several files. Each expected message is a pattern for what follows "f:", or for all of it. */
export function assertSays(files: string | Record<string, string>, ...expected: string[]) {
  const [named, prefix] = typeof files === "string" ? [{ f: files }, "^f:"] : [files, "^"];
  const contents = Object.fromEntries(Object.entries(named).map(([name, text]) => [name, lines(text)]));
  const { services, said } = readAll(contents);
  assert.equal(said.length, expected.length, said.join("\n"));
  for (const [index, message] of expected.entries()) assert.match(said[index], new RegExp(prefix + message));
  assert.equal(
    services === undefined,
    said.some((message) => message.includes(": error: ")),
  );
  return services;
}
