import { once } from "node:events";
import { readFile } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { request } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { joinHostPort } from "../grpc/server.ts";
import { SettingsError } from "../settings/read.ts";

const SERVICE_ACCOUNT_FOLDER = "/var/run/secrets/kubernetes.io/serviceaccount";
const REQUEST_TIMEOUT_MS = 10_000;
const MAX_CAUSE_LENGTH = 500;

export class KubernetesError extends Error {
  override readonly name = "KubernetesError";
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** The API server, as a pod's service account sees it in its own namespace. A whole client would serve three requests. */
export class KubernetesApi {
  readonly #origin: string;
  readonly #accountFolder: string;

  constructor(env: NodeJS.ProcessEnv = process.env, accountFolder: string = SERVICE_ACCOUNT_FOLDER) {
    const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = env;
    if (!host || !port) throw new SettingsError("this works only in a pod, where KUBERNETES_SERVICE_HOST is set");
    this.#origin = `https://${joinHostPort(host, Number(port))}`;
    this.#accountFolder = accountFolder;
  }

  /** `group` is such as "api/v1", and `path` such as ["secrets", name]. A PATCH is a JSON merge patch. */
  async send<Answer>(
    method: "GET" | "POST" | "PATCH",
    group: string,
    path: readonly string[],
    body?: object,
  ): Promise<Answer> {
    // Read each time, because the kubelet replaces the token before it expires.
    const [namespace, token, ca] = await Promise.all(
      ["namespace", "token", "ca.crt"].map((file) => readFile(join(this.#accountFolder, file), "utf8")),
    );
    const url = `${this.#origin}/${group}/namespaces/${namespace}/${path.map(encodeURIComponent).join("/")}`;
    const sent = request(url, {
      method,
      ca,
      headers: {
        authorization: `Bearer ${token}`,
        "content-type": method === "PATCH" ? "application/merge-patch+json" : "application/json",
        "user-agent": "cufflink",
      },
      signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
    });
    sent.on("error", () => {}).end(JSON.stringify(body));
    const [response] = (await once(sent, "response")) as [IncomingMessage];
    const { statusCode = 0 } = response;
    const answer = await text(response);
    if (statusCode === 200 || statusCode === 201) return JSON.parse(answer);
    const cause = causeIn(answer).slice(0, MAX_CAUSE_LENGTH);
    throw new KubernetesError(statusCode, `Kubernetes answered ${statusCode} to ${method} ${path.join("/")}: ${cause}`);
  }
}

/** The API server explains itself in a Status object, and a proxy in front of it in any way. */
function causeIn(answer: string): string {
  try {
    return String(JSON.parse(answer).message ?? answer);
  } catch {
    return answer;
  }
}
