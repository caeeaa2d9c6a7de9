import { certificateNameOf, Identity, kindOfCertificate, type Secrets } from "../grpc/identity.ts";
import { KINDS, type Kind } from "../grpc/permissions.ts";
import type { Logger } from "../log/logger.ts";
import type { secretSettings } from "../settings/credentials.ts";
import { SettingsError, variableOf } from "../settings/read.ts";
import type { Values } from "../settings/setting.ts";
import { Certificates } from "../tls/certificates.ts";
import { isLoopback } from "./address.ts";

export interface CredentialSettings extends Partial<Values<typeof secretSettings>> {
  readonly host: string;
  readonly mutualTlsDir: string | undefined;
}

export function kindOfPart(name: string): Kind {
  return name === "relay" || name === "adapter" ? name : "inner";
}

/** Throws for settings that would leave a port open to strangers by mistake. */
export function identityOf(kind: Kind, settings: CredentialSettings, log: Logger): Identity {
  const { host, mutualTlsDir: folder } = settings;
  if (folder !== undefined) return new Identity(kind, {}, certificatesOf(kind, folder, log));

  const secrets: Secrets = Object.fromEntries(KINDS.map((each) => [each, settings[`${each}Secret`]]));
  const all = KINDS.flatMap((each) => [...new Set(secrets[each])]);
  if (new Set(all).size < all.length) throw new SettingsError("each kind of process needs a secret of its own");
  const own = variableOf(`${kind}Secret`);
  if (secrets[kind] === undefined && all.length > 0)
    throw new SettingsError(`${own} must be set beside the other secrets`);
  if (secrets[kind] === undefined && !isLoopback(host)) {
    throw new SettingsError(`to listen on ${host}, which is beyond loopback, set ${own} or CUFFLINK_MUTUAL_TLS_DIR`);
  }
  return new Identity(kind, secrets);
}

function certificatesOf(kind: Kind, folder: string, log: Logger): Certificates {
  return new Certificates({
    folder,
    mutual: true,
    log,
    check(certificate) {
      if (kindOfCertificate(certificate) === kind) return;
      throw new Error(`tls.crt must have the DNS name ${certificateNameOf(kind)}, and that of no other kind`);
    },
  });
}
