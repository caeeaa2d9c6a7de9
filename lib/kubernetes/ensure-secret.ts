import { randomBytes } from "node:crypto";
import { type KubernetesApi, KubernetesError } from "./api.ts";

interface Secret {
  readonly metadata: { readonly resourceVersion: string };
  readonly data?: Readonly<Record<string, string>>;
}

/** Gives each key that the Secret lacks a random value, and never changes one that it has. Resolves to those added. */
export async function ensureSecret(api: KubernetesApi, name: string, keys: readonly string[]): Promise<string[]> {
  const existing = await api.send<Secret>("GET", "api/v1", ["secrets", name]).catch((error) => {
    if (!(error instanceof KubernetesError && error.status === 404)) throw error;
  });
  const lacking = keys.filter((key) => existing?.data?.[key] === undefined);
  // The letter keeps NATS from reading a password as a number. Hex is safe in a URL.
  const stringData = Object.fromEntries(lacking.map((key) => [key, `c${randomBytes(24).toString("hex")}`]));
  if (existing === undefined) {
    await api.send("POST", "api/v1", ["secrets"], { metadata: { name }, stringData });
  } else if (lacking.length > 0) {
    // With the version, this fails if another writer came first.
    const metadata = { resourceVersion: existing.metadata.resourceVersion };
    await api.send("PATCH", "api/v1", ["secrets", name], { metadata, stringData });
  }
  return lacking;
}
