import {
  defaultResource,
  detectResources,
  envDetector,
  type Resource,
  resourceFromAttributes,
} from "@opentelemetry/resources";
import { packageVersion } from "../../part/package.ts";

export const SCOPE = { name: "cufflink", version: packageVersion };

export interface Identity {
  /** Unless OTEL_SERVICE_NAME gives another. */
  readonly serviceName: string;
  /** "relay", "handler" and so on, or "server". */
  readonly part: string;
  readonly id: string;
}

/** Without the SDK's detector of processes, which would export the command line. */
export function resourceOf({ serviceName, part, id }: Identity): Resource {
  const own = resourceFromAttributes({
    "service.name": serviceName,
    "service.instance.id": id,
    "service.version": part === "server" ? undefined : packageVersion,
    "cufflink.part": part,
    "process.pid": process.pid,
  });
  return defaultResource()
    .merge(own)
    .merge(detectResources({ detectors: [envDetector] }));
}
