import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { delimiter } from "node:path";
import { packagePath } from "../../lib/part/package.ts";
import { type Env, Program, scratchFolder } from "../harness/index.ts";

/** Where generated code goes, and where the tools run. */
export const folder = scratchFolder();

const PYTHON = {
  PYTHONPATH: [folder, packagePath("examples", "python")].join(delimiter),
  PYTHONPYCACHEPREFIX: scratchFolder(),
};

/** `make test-interop` puts the tools on PATH. */
export function start(command: string, args: readonly string[], env: Env = {}): Program {
  return new Program(command, args, { cwd: folder, env: { ...PYTHON, ...env } });
}

/** Resolves to the stdout of a tool, which must succeed. */
export async function run(command: string, ...args: string[]): Promise<string> {
  const program = start(command, args);
  assert.equal(await program.exited, 0, `${command} ${args.join(" ")}\n${program.stdout}${program.stderr}`);
  return program.stdout;
}

export async function generatePython(): Promise<void> {
  const protos = readdirSync(packagePath("proto", "cufflink", "v1")).map((name) => `cufflink/v1/${name}`);
  const flags = ["-I", packagePath("proto"), "--python_out=.", "--grpc_python_out=."];
  await run("python", "-m", "grpc_tools.protoc", ...flags, ...protos);
}
