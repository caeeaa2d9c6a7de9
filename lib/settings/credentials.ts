import { list, optional, type Setting, secret, text } from "./setting.ts";

const MIN_SECRET_LENGTH = 16;

/** A secret travels as gRPC metadata, which holds only ASCII. */
export function isSecret(text: string): boolean {
  return new RegExp(`^[\\x21-\\x7e]{${MIN_SECRET_LENGTH},512}$`).test(text);
}

function secretOf(who: string): Setting<string[] | undefined> {
  const description = `What proves ${who} without mutual TLS; the first is presented, and all are accepted`;
  return secret(optional(list(description, "SECRET", isSecret, `${MIN_SECRET_LENGTH} to 512 ASCII characters`)));
}

/** A process has its own kind's, and those of the kinds that call it. */
export const secretSettings = {
  innerSecret: secretOf("an inner part"),
  relaySecret: secretOf("a relay"),
  adapterSecret: secretOf("an adapter"),
  serverSecret: secretOf("an app server"),
};

export const mutualTlsDir = optional(
  text("A folder with tls.crt, tls.key and ca.crt, for mutual TLS with the other parts", "DIR"),
);
