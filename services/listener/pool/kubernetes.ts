import { once } from "node:events";
import { readFile } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { request } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { joinHostPort } from "../../../lib/grpc/server.ts";
import { SettingsError } from "../../../lib/settings/read.ts";
import type { PoolDriver } from "./driver.ts";

const SERVICE_ACCOUNT_FOLDER = "/var/run/secrets/kubernetes.io/serviceaccount";
const REQUEST_TIMEOUT_MS = 5000;
const MAX_CAUSE_LENGTH = 500;

/**
 * Sizes a Deployment in the pod's own namespace through its scale subresource, which needs the right to
 * patch that and no other. Kubernetes chooses the pods that go; their sessions resume on the rest.
 */
export function kubernetesDriver(
  deployment: string | undefined,
  env: NodeJS.ProcessEnv = process.env,
  accountFolder: string = SERVICE_ACCOUNT_FOLDER,
): PoolDriver {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = env;
  if (deployment === undefined) throw new SettingsError("--pool-driver kubernetes needs --handler-deployment");
  if (!host || !port) {
    throw new SettingsError("--pool-driver kubernetes works only in a pod, where KUBERNETES_SERVICE_HOST is set");
  }
  const read = async (file: string) => (await readFile(join(accountFolder, file), "utf8")).trim();
  return {
    async resize({ handlers }) {
      // Read each time, because the kubelet replaces the token before it expires.
      const [namespace, token, ca] = await Promise.all([read("namespace"), read("token"), read("ca.crt")]);
      const path = `/apis/apps/v1/namespaces/${namespace}/deployments/${encodeURIComponent(deployment)}/scale`;
      const patch = request(`https://${joinHostPort(host, Number(port))}${path}?fieldManager=cufflink-listener`, {
        method: "PATCH",
        ca,
        headers: { authorization: `Bearer ${token}`, "content-type": "application/merge-patch+json" },
        signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
      });
      patch.on("error", () => {}).end(JSON.stringify({ spec: { replicas: handlers } }));
      const [response] = (await once(patch, "response")) as [IncomingMessage];
      const body = await text(response);
      if (response.statusCode === 200) return;
      throw new Error(`Kubernetes answered ${response.statusCode} for the scale of ${deployment}: ${causeIn(body)}`);
    },
  };
}

/** The API server explains itself in a Status object, and a proxy in front of it in any way. */
function causeIn(body: string): string {
  try {
    return String(JSON.parse(body).message ?? body).slice(0, MAX_CAUSE_LENGTH);
  } catch {
    return body.slice(0, MAX_CAUSE_LENGTH);
  }
}
