import { KubernetesApi } from "../../../lib/kubernetes/api.ts";
import { tellSupervisor } from "../../../lib/part/supervision.ts";
import { SettingsError } from "../../../lib/settings/read.ts";
import type { ListenerSettings } from "../settings.ts";
import type { PoolDriver } from "./driver.ts";
import { kubernetesDriver } from "./kubernetes.ts";

export function poolDriverOf({ poolDriver, handlerDeployment }: ListenerSettings): PoolDriver | undefined {
  switch (poolDriver) {
    case "none":
      return undefined;
    case "local":
      return { resize: async (size) => tellSupervisor({ cufflink: "scale", ...size }) };
    case "kubernetes":
      if (handlerDeployment === undefined)
        throw new SettingsError("--pool-driver kubernetes needs --handler-deployment");
      return kubernetesDriver(new KubernetesApi(), handlerDeployment);
  }
}
