import { createHash, randomUUID } from "node:crypto";

/*
 * An id is `<deadline>-<nonce>-<owner tag>` in hex. Whoever holds one, such as a coordinator that finds
 * it on a prepared branch, knows the deadline and can check the owner without any record.
 */
const ID = /^([\da-f]{12})-([\da-f]{24})-([\da-f]{16})$/;

export function newTransactionId(user: string, deadlineMs: number, nonce: string = randomNonce()): string {
  const stem = `${Math.ceil(deadlineMs).toString(16).padStart(12, "0")}-${nonce}`;
  return `${stem}-${ownerTag(stem, user)}`;
}

export function isTransactionId(text: string): boolean {
  return ID.test(text);
}

/** The decision log makes one when it is created, and every prepared branch carries it. */
export function isInstallationId(text: string): boolean {
  return /^[\da-f]{16}$/.test(text);
}

/** In milliseconds since 1970. A commit can be decided only before it. */
export function deadlineOf(id: string): number {
  return Number.parseInt(id.slice(0, 12), 16);
}

export function isOwnedBy(id: string, user: string): boolean {
  const [, deadline, nonce, tag] = ID.exec(id) ?? [];
  return tag === ownerTag(`${deadline}-${nonce}`, user);
}

function ownerTag(stem: string, user: string): string {
  return createHash("sha256").update(`${stem}-${user}`).digest("hex").slice(0, 16);
}

function randomNonce(): string {
  return randomUUID().replaceAll("-", "").slice(0, 24);
}
