import { randomBytes } from "node:crypto";
import { Identity, setProcessIdentity } from "../../lib/grpc/identity.ts";

const fresh = (): string => randomBytes(16).toString("hex");

/** Every program that a test starts gets these, unless its `env` says otherwise. */
export const SECRETS = {
  CUFFLINK_INNER_SECRET: fresh(),
  CUFFLINK_RELAY_SECRET: fresh(),
  CUFFLINK_ADAPTER_SECRET: fresh(),
  CUFFLINK_SERVER_SECRET: fresh(),
} as const;

export const NO_SECRETS = Object.fromEntries(Object.keys(SECRETS).map((name) => [name, undefined]));

// The test's own process may dial as an inner part, and run app servers.
setProcessIdentity(new Identity("inner", { inner: [SECRETS.CUFFLINK_INNER_SECRET] }));
process.env.CUFFLINK_SERVER_SECRET = SECRETS.CUFFLINK_SERVER_SECRET;
