import { createHash, timingSafeEqual, X509Certificate } from "node:crypto";
import type { PeerCertificate } from "node:tls";
import { type ChannelCredentials, type ChannelOptions, credentials, Metadata } from "@grpc/grpc-js";
import type { Certificates, LoadedCertificates } from "../tls/certificates.ts";
import { isServedByAppServers, KINDS, type Kind } from "./permissions.ts";

export const SECRET_HEADER = "cufflink-secret";

/** For each kind the secrets that prove it. A process presents the first of its own kind's. */
export type Secrets = Readonly<Partial<Record<Kind, readonly string[] | undefined>>>;

/** What a connection is made with. The same object until the certificates change. */
export interface ChannelSecurity {
  readonly credentials: ChannelCredentials;
  readonly options: ChannelOptions;
}

const PLAIN: ChannelSecurity = { credentials: credentials.createInsecure(), options: {} };

/** The DNS name in a certificate that proves a kind. Pods are dialed by address, so the dialed host proves nothing. */
export function certificateNameOf(kind: Kind): string {
  return `${kind}.cufflink`;
}

export function kindOfCertificate(certificate: X509Certificate): Kind | undefined {
  const exactly = { subject: "never", wildcards: false } as const;
  const kinds = KINDS.filter((kind) => certificate.checkHost(certificateNameOf(kind), exactly) !== undefined);
  return kinds.length === 1 ? kinds[0] : undefined;
}

/** How a process proves its kind, and learns the kind of another: by mutual TLS if it has certificates, else by secrets. */
export class Identity {
  readonly kind: Kind;
  readonly certificates: Certificates | undefined;
  readonly #ownSecret: string | undefined;
  readonly #known: readonly { readonly kind: Kind; readonly digest: Buffer }[];
  readonly #securities = new WeakMap<LoadedCertificates, Map<string, ChannelSecurity>>();

  constructor(kind: Kind, secrets: Secrets = {}, certificates?: Certificates) {
    this.kind = kind;
    this.certificates = certificates;
    this.#ownSecret = certificates === undefined ? secrets[kind]?.[0] : undefined;
    this.#known = KINDS.flatMap((each) =>
      (secrets[each] ?? []).map((text) => ({ kind: each, digest: digestOf(text) })),
    );
  }

  /** It has no credential and asks for none, which is allowed on loopback only. */
  get trustsEveryone(): boolean {
    return this.certificates === undefined && this.#ownSecret === undefined;
  }

  /** An app server is shown the key from its own advert, and never a secret that would open another door. */
  metadataFor(path: string, serverKey?: string): Metadata {
    const metadata = new Metadata();
    const secret = isServedByAppServers(path) ? serverKey : this.#ownSecret;
    if (secret) metadata.set(SECRET_HEADER, secret);
    return metadata;
  }

  securityFor(path: string): ChannelSecurity {
    if (this.certificates === undefined) return PLAIN;
    const loaded = this.certificates.current;
    const made = this.#securities.get(loaded) ?? new Map<string, ChannelSecurity>();
    const expected = this.#serversOf(path);
    const security = made.get(expected[0]) ?? mutualTls(loaded, expected);
    this.#securities.set(loaded, made.set(expected[0], security));
    return security;
  }

  /** Undefined for a stranger. `verified` gives the caller's certificate, if TLS has verified one. */
  kindOfCaller(metadata: Metadata, verified: () => PeerCertificate | undefined): Kind | undefined {
    if (this.trustsEveryone) return "inner";
    if (this.certificates !== undefined) return kindOfPeer(verified());
    const shown = digestOf(metadata.get(SECRET_HEADER)[0] ?? "");
    return this.#known.find(({ digest }) => timingSafeEqual(digest, shown))?.kind;
  }

  #serversOf(path: string): readonly [Kind, ...Kind[]] {
    if (isServedByAppServers(path)) return ["server"];
    return this.kind === "relay" ? ["inner", "adapter"] : ["inner"];
  }
}

let ofProcess = new Identity("inner");

/** What this process dials with unless told otherwise. A part is alone in its process; app servers may not be. */
export function processIdentity(): Identity {
  return ofProcess;
}

export function setProcessIdentity(identity: Identity): void {
  ofProcess = identity;
}

function mutualTls({ context }: LoadedCertificates, expected: readonly [Kind, ...Kind[]]): ChannelSecurity {
  const checkServerIdentity = (_host: string, certificate: PeerCertificate): Error | undefined =>
    expected.some((kind) => kind === kindOfPeer(certificate))
      ? undefined
      : new Error(`its certificate is not for ${expected.map(certificateNameOf).join(" or ")}`);
  return {
    credentials: credentials.createFromSecureContext(context, { checkServerIdentity }),
    // Without it grpc-js sends the dialed address as the server's name, which TLS forbids.
    options: { "grpc.ssl_target_name_override": certificateNameOf(expected[0]) },
  };
}

function kindOfPeer(certificate: PeerCertificate | undefined): Kind | undefined {
  return certificate && kindOfCertificate(new X509Certificate(certificate.raw));
}

function digestOf(secret: string | Buffer): Buffer {
  return createHash("sha256").update(secret).digest();
}
