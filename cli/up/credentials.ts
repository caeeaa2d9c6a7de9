import { randomBytes } from "node:crypto";
import { resolve } from "node:path";
import type { Kind } from "../../lib/grpc/permissions.ts";
import { secretSettings } from "../../lib/settings/credentials.ts";
import { variableOf } from "../../lib/settings/read.ts";
import type { Overrides } from "./environment.ts";
import type { UpSettings } from "./settings.ts";

/** A secret for each kind that the environment has none for. They last for one run, as the ports do. */
export function newSecrets(env: NodeJS.ProcessEnv): Overrides {
  const missing = Object.keys(secretSettings).filter((key) => !env[variableOf(key)]);
  return Object.fromEntries(missing.map((key) => [key, randomBytes(24).toString("hex")]));
}

export function certificatesFor(kind: Kind, { certificates }: UpSettings): Overrides {
  return { mutualTlsDir: certificates && resolve(certificates, kind) };
}
