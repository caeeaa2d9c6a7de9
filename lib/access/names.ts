/** The name of both the built-in user and its role. */
export const ADMIN = "admin";

/** Begins the name of every user of the identity provider, and of no other. */
export const OIDC_PREFIX = "oidc:";

/** In a rule's roles it is everyone who has logged on. At the end of its name it is any text. */
export const ANY = "*";

export const ACTIONS = ["call", "post", "hear"] as const;
export type Action = (typeof ACTIONS)[number];

/** The fields of an AccessList. */
export const SECTIONS = ["roles", "users", "rules", "blocked"] as const;
export type Section = (typeof SECTIONS)[number];

/** A service that trims or folds names must not take one user for another. */
export function folded(name: string): string {
  return name.normalize("NFKC").trim().toLowerCase();
}

/** It reads as the built-in admin's name, or as one that the identity provider vouches for. */
export function isReservedName(name: string): boolean {
  return folded(name) === ADMIN || folded(name).startsWith(OIDC_PREFIX);
}
