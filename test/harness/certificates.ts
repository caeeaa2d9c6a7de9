import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { certificateNameOf } from "../../lib/grpc/identity.ts";
import { KINDS } from "../../lib/grpc/permissions.ts";
import { scratchFolder } from "./scratch.ts";

const NEW_KEY = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2"];

export interface KeyPair {
  readonly cert: string;
  readonly key: string;
}

/** A private certificate authority, by way of `openssl`. */
export class Authority {
  readonly cert: string;
  readonly file: string;
  readonly #folder = scratchFolder();

  constructor() {
    this.cert = this.#make("ca", `test ${randomBytes(4).toString("hex")}`, []).cert;
    this.file = join(this.#folder, "ca.crt");
  }

  /** `names` as openssl takes them, such as "DNS:localhost,IP:127.0.0.1". */
  issue(names: string, commonName = "test"): KeyPair {
    const extensions = [`subjectAltName=${names}`, "basicConstraints=CA:FALSE"].flatMap((each) => ["-addext", each]);
    return this.#make("leaf", commonName, ["-CA", "ca.crt", "-CAkey", "ca.key", ...extensions]);
  }

  /** Fills a folder for each kind, and one named "public" for the relay's port. */
  issueAll(folder: string, trusted = this.cert): void {
    for (const kind of KINDS) mount(join(folder, kind), this.issue(`DNS:${certificateNameOf(kind)}`), trusted);
    mount(join(folder, "public"), this.issue("DNS:localhost,IP:127.0.0.1"), trusted);
  }

  #make(name: string, commonName: string, more: readonly string[]): KeyPair {
    const args = [
      "req",
      "-x509",
      ...NEW_KEY,
      "-subj",
      `/CN=${commonName}`,
      "-keyout",
      `${name}.key`,
      "-out",
      `${name}.crt`,
    ];
    try {
      execFileSync("openssl", [...args, ...more], { cwd: this.#folder, stdio: "pipe" });
    } catch (cause) {
      throw new Error("this needs OpenSSL 3, from the package openssl", { cause });
    }
    const read = (suffix: string): string => readFileSync(join(this.#folder, `${name}.${suffix}`), "utf8");
    return { cert: read("crt"), key: read("key") };
  }
}

/** Writes or replaces a folder's files as the kubelet does for a Secret: by swapping one symbolic link above them. */
export function mount(folder: string, { cert, key }: KeyPair, ca: string): string {
  mkdirSync(folder, { recursive: true });
  const version = mkdtempSync(join(folder, "..version-"));
  const files = Object.entries({ "tls.crt": cert, "tls.key": key, "ca.crt": ca });
  for (const [name, text] of files) writeFileSync(join(version, name), text);
  symlinkSync(basename(version), join(folder, "..next"));
  renameSync(join(folder, "..next"), join(folder, "..data"));
  for (const [name] of files) {
    if (!existsSync(join(folder, name))) symlinkSync(join("..data", name), join(folder, name));
  }
  return folder;
}

/** What `cufflink up` needs for TLS at the relay and between all parts. */
export function tlsEnv(authority: Authority, folder = scratchFolder()): Record<string, string> {
  authority.issueAll(folder);
  return {
    CUFFLINK_CERTIFICATES: folder,
    CUFFLINK_PUBLIC_TLS_DIR: join(folder, "public"),
    CUFFLINK_CA_FILE: authority.file,
  };
}
