import { createHash, randomBytes } from "node:crypto";

const TOKEN_BYTES = 32;
const SESSION_ID_BYTES = 10;
const SESSION_ID = new RegExp(`^[0-9a-f]{${SESSION_ID_BYTES * 2}}$`);

export function newToken(): string {
  return randomBytes(TOKEN_BYTES).toString("base64url");
}

/** In hex. A token is random, so a fast hash without salt gives nothing away. */
export function hashToken(token: string): string {
  return createHash("sha256").update(token).digest("hex");
}

/** A session's own token has no dot. */
export function isJwt(token: string): boolean {
  return token.split(".", 4).length === 3;
}

export function newSessionId(): string {
  return randomBytes(SESSION_ID_BYTES).toString("hex");
}

export function isSessionId(text: string): boolean {
  return SESSION_ID.test(text);
}
