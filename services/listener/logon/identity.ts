import { createHash } from "node:crypto";
import { ADMIN } from "../../../lib/access/names.ts";
import { fingerprintOf } from "../../../lib/access/password.ts";
import type { Account, Directory } from "../access/directory.ts";
import type { ListenerSettings } from "../settings.ts";

/** What a client showed. With "bearer" the JWT is also the session's token. */
export type Proof = "none" | "app-password" | "admin" | "password" | "jwt" | "bearer";

export const UNVERIFIED: readonly Proof[] = ["none", "app-password"];

/** What a session's right to go on depends on. */
export interface Standing {
  readonly user: string;
  readonly roles: readonly string[];
  readonly proof: Proof;
  /** Tells the password that a user or the admin logged on with from a later one. */
  readonly stamp: string;
}

export interface Identity extends Standing {
  /** Its prefix differs for each kind of user, so that no name can stand for another's. */
  readonly owner: string;
  /** 0 is never. */
  readonly expiresAtMs: number;
}

/** What a listener's settings ask of the sessions that were made under earlier ones. */
export interface Demands {
  /** Too little for its security level. */
  readonly weakProofs: readonly Proof[];
  /** Of its admin password. */
  readonly adminStamp: string;
}

export async function demandsOf({ security, adminPassword }: ListenerSettings): Promise<Demands> {
  const adminStamp = adminPassword === undefined ? "" : await fingerprintOf(adminPassword);
  if (security === "none") return { weakProofs: [], adminStamp };
  return { weakProofs: security === "app-password" ? ["none"] : UNVERIFIED, adminStamp };
}

export function stampOf({ id, passwordHash }: Account): string {
  return createHash("sha256").update(`${id} ${passwordHash}`).digest("base64url").slice(0, 16);
}

/** Why a session may not go on under this directory, if it may not. */
export function objectionTo({ user, roles, proof, stamp }: Standing, directory: Directory): string | undefined {
  if (proof === "admin" || UNVERIFIED.includes(proof)) return undefined;
  if (directory.blocked.has(user)) return "its user was blocked";
  let holds = (role: string): boolean => role === ADMIN || directory.roles.has(role);
  if (proof === "password") {
    const account = directory.users.get(user);
    if (account === undefined) return "its user was removed";
    if (stampOf(account) !== stamp) return "its user's password was changed";
    holds = (role) => account.roles.includes(role);
  }
  const lost = roles.find((role) => !holds(role));
  return lost === undefined ? undefined : `its user has lost the role ${lost}`;
}
