import { createReadStream } from "node:fs";
import { dirname, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { parse, YAMLError } from "yaml";
import { z } from "zod";
import { fault, messageOf } from "../errors/cufflink-error.ts";
import type { AccessChange, Rule, User } from "../gen/cufflink/v1/access.ts";
import { MiB } from "../limits/defaults.ts";
import { ACTIONS, SECTIONS } from "./names.ts";

const MAX_FILE_BYTES = 3 * MiB;

const names = z.array(z.string());
const maybe = z.string().optional();
const countOf = (values: readonly unknown[]): number => values.filter((value) => value !== undefined).length;

const userSchema = z
  .strictObject({
    name: z.string(),
    roles: names.default([]),
    passwordHash: maybe,
    passwordFile: maybe,
    passwordEnv: maybe,
  })
  .refine(
    (user) => countOf([user.passwordHash, user.passwordFile, user.passwordEnv]) <= 1,
    "give only one of passwordHash, passwordFile and passwordEnv",
  );

const ruleSchema = z
  .strictObject({ call: maybe, post: maybe, hear: maybe, roles: names })
  .refine((rule) => countOf(ACTIONS.map((action) => rule[action])) === 1, "give one of call, post and hear");

const fileSchema = z.strictObject({
  roles: names.optional(),
  users: z.array(userSchema).optional(),
  rules: z.array(ruleSchema).optional(),
  blocked: names.optional(),
});

/** What an access file holds, in YAML or JSON. */
export type AccessDocument = z.input<typeof fileSchema>;

export function readAccessText(path: string): Promise<string> {
  return readText(path).catch((error) => {
    throw fault("bad-access", `cannot read the access file: ${messageOf(error)}`);
  });
}

export function parseAccessFile(path: string, text: string): z.output<typeof fileSchema> {
  const parsed = fileSchema.safeParse(parseYaml(path, text));
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw fault("bad-access", `${path}: ${issue?.path.join(".") || "the file"}: ${issue?.message.slice(0, 200)}`);
}

/** The change that replaces the sections that the file has. It holds the passwords that the file refers to. */
export async function changeOf(path: string, file: z.output<typeof fileSchema>): Promise<AccessChange> {
  const users: User[] = [];
  for (const user of file.users ?? []) {
    const secret = await secretOf(path, user).catch((error) => {
      throw fault("bad-access", `${path}: the password of ${user.name}: ${messageOf(error)}`);
    });
    users.push({ name: user.name, roles: user.roles, secret, keepRoles: false, isNew: false });
  }
  const rules = (file.rules ?? []).flatMap(({ roles, ...named }): Rule[] =>
    Object.entries(named).map(([action, name]) => ({ action, name, roles })),
  );
  return {
    replace: SECTIONS.filter((section) => file[section] !== undefined),
    remove: undefined,
    put: { roles: file.roles ?? [], users, rules, blocked: file.blocked ?? [] },
    dryRun: false,
  };
}

function parseYaml(path: string, text: string): unknown {
  try {
    return parse(text, { logLevel: "error" });
  } catch (error) {
    // The parser's own message quotes the file.
    const line = error instanceof YAMLError ? `:${error.linePos?.[0].line}` : "";
    throw fault("bad-access", `${path}${line}: not valid YAML; a name that begins with * needs quotes`);
  }
}

async function secretOf(path: string, user: z.output<typeof userSchema>): Promise<User["secret"]> {
  const { passwordHash, passwordFile, passwordEnv } = user;
  if (passwordHash !== undefined) return { $case: "passwordHash", value: passwordHash };
  if (passwordFile !== undefined) {
    return { $case: "password", value: (await readText(resolve(dirname(path), passwordFile))).replace(/\r?\n$/, "") };
  }
  if (passwordEnv === undefined) return undefined;
  const value = process.env[passwordEnv];
  if (!value) throw new Error(`the variable ${passwordEnv} is not set`);
  return { $case: "password", value };
}

async function readText(path: string): Promise<string> {
  const bytes = await buffer(createReadStream(path, { end: MAX_FILE_BYTES }));
  if (bytes.length > MAX_FILE_BYTES) throw new Error(`${path} is larger than ${MAX_FILE_BYTES} bytes`);
  return bytes.toString();
}
