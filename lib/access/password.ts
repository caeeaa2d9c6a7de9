import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { MiB } from "../limits/defaults.ts";

const MIN_PASSWORD_LENGTH = 8;
export const MAX_PASSWORD_LENGTH = 1024;

/** Every hash has the same cost, or the time of a check would tell which users exist. */
const COST = { N: 2 ** 15, r: 8, p: 1, maxmem: 64 * MiB };
const HEAD = "$scrypt$ln=15,r=8,p=1$";
const SALT_BYTES = 16;
const KEY_BYTES = 32;
const FINGERPRINT_SALT = Buffer.from("cufflink setting");
const SALT_AND_KEY = /^[A-Za-z\d+/]{22}\$[A-Za-z\d+/]{43}$/;

/** No password matches it, and finding that out takes the usual time. */
export const DECOY_HASH = format(randomBytes(SALT_BYTES), randomBytes(KEY_BYTES));

/** What is wrong with a new password, to follow the words "the password". */
export function passwordProblem({ length }: string): string | undefined {
  const fits = length >= MIN_PASSWORD_LENGTH && length <= MAX_PASSWORD_LENGTH;
  return fits ? undefined : `must have ${MIN_PASSWORD_LENGTH} to ${MAX_PASSWORD_LENGTH} characters`;
}

/** In the PHC string format. The work is done in Node's thread pool. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(SALT_BYTES);
  return format(salt, await derive(password, salt));
}

/** The same in every process, so that it can tell whether a password in a setting has changed. */
export async function fingerprintOf(password: string): Promise<string> {
  return (await derive(password, FINGERPRINT_SALT)).toString("base64url", 0, 12);
}

export function isPasswordHash(text: string): boolean {
  return text.startsWith(HEAD) && SALT_AND_KEY.test(text.slice(HEAD.length));
}

export async function passwordMatches(password: string, hash: string): Promise<boolean> {
  const [salt = "", key = ""] = hash.slice(HEAD.length).split("$");
  return timingSafeEqual(await derive(password, Buffer.from(salt, "base64")), Buffer.from(key, "base64"));
}

function derive(password: string, salt: Buffer): Promise<Buffer> {
  // Keyboards differ in how they compose accents: RFC 8265, section 4.2.
  return new Promise((resolve, reject) =>
    scrypt(password.normalize("NFC"), salt, KEY_BYTES, COST, (error, key) => (error ? reject(error) : resolve(key))),
  );
}

function format(salt: Buffer, key: Buffer): string {
  return HEAD + [salt, key].map((bytes) => bytes.toString("base64").replaceAll("=", "")).join("$");
}
