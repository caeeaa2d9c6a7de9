import type { KubernetesApi } from "../../../lib/kubernetes/api.ts";
import type { PoolDriver } from "./driver.ts";

/**
 * Sizes a Deployment through its scale subresource, which needs the right to patch that and no other.
 * Kubernetes chooses the pods that go; their sessions resume on the rest.
 */
export function kubernetesDriver(api: KubernetesApi, deployment: string): PoolDriver {
  return {
    async resize({ handlers }) {
      await api.send("PATCH", "apis/apps/v1", ["deployments", deployment, "scale"], { spec: { replicas: handlers } });
    },
  };
}
