import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createSecureContext, type SecureContext, type SecureContextOptions } from "node:tls";
import { messageOf } from "../errors/cufflink-error.ts";
import type { Logger } from "../log/logger.ts";
import { SettingsError } from "../settings/read.ts";

/** Polled, because a watch follows the old file when Kubernetes swaps the symbolic link above it. */
const RELOAD_MS = 1000;

export interface CertificatesOptions {
  /** Holds tls.crt and tls.key, as the volume of a Kubernetes TLS Secret does. */
  readonly folder: string;
  /** It holds ca.crt too: the only authorities that a peer's certificate may come from. */
  readonly mutual: boolean;
  readonly log: Logger;
  /** Throws for a certificate that must not be used. */
  check?(certificate: X509Certificate): void;
}

interface Files {
  readonly cert: string;
  readonly key: string;
  readonly ca?: string;
}

export interface LoadedCertificates {
  readonly options: SecureContextOptions;
  readonly context: SecureContext;
}

/** A folder's certificate, key and authorities, kept current. Files that do not fit together change nothing. */
export class Certificates {
  /** A new object after each change. */
  current: LoadedCertificates;
  readonly mutual: boolean;
  readonly #options: CertificatesOptions;
  readonly #timer: NodeJS.Timeout;
  #lastProblem = "";

  constructor(options: CertificatesOptions) {
    this.#options = options;
    this.mutual = options.mutual;
    try {
      this.current = this.#load(this.#read());
    } catch (cause) {
      throw new SettingsError(`cannot use the certificates in ${options.folder}: ${messageOf(cause)}`, { cause });
    }
    this.#timer = setInterval(() => this.#reload(), RELOAD_MS).unref();
  }

  close(): void {
    clearInterval(this.#timer);
  }

  #read(): Files {
    const read = (name: string): string => readFileSync(join(this.#options.folder, name), "utf8");
    return { cert: read("tls.crt"), key: read("tls.key"), ca: this.mutual ? read("ca.crt") : undefined };
  }

  #load(files: Files): LoadedCertificates {
    const certificate = parse("tls.crt", files.cert);
    // Given an empty ca.crt, Node would trust every public authority.
    if (files.ca !== undefined) parse("ca.crt", files.ca);
    if (Date.parse(certificate.validTo) < Date.now()) throw new Error(`tls.crt expired on ${certificate.validTo}`);
    if (!certificate.checkPrivateKey(createPrivateKey(files.key))) throw new Error("tls.key is not the key of tls.crt");
    this.#options.check?.(certificate);
    const options = { ...files, minVersion: this.mutual ? "TLSv1.3" : "TLSv1.2" } as const;
    const context = createSecureContext(options);
    const { serialNumber, validTo } = certificate;
    this.#options.log.info({ folder: this.#options.folder, serialNumber, validTo }, "loaded a certificate");
    return { options, context };
  }

  #reload(): void {
    const { folder, log } = this.#options;
    try {
      const files = this.#read();
      const { cert, key, ca } = this.current.options;
      if (files.cert !== cert || files.key !== key || files.ca !== ca) this.current = this.#load(files);
      this.#lastProblem = "";
    } catch (error) {
      const cause = messageOf(error);
      if (cause !== this.#lastProblem) log.warn({ folder, cause }, "keeping the certificates that were loaded before");
      this.#lastProblem = cause;
    }
  }
}

function parse(name: string, pem: string): X509Certificate {
  try {
    return new X509Certificate(pem);
  } catch {
    throw new Error(`${name} holds no PEM certificate`);
  }
}
