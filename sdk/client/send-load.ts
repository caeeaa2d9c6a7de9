import { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import type { LoadRequest, LoadSummary } from "../../lib/gen/cufflink/v1/repository.ts";
import { FRAME_OVERHEAD_BYTES } from "../../lib/limits/defaults.ts";
import type { Session } from "./session.ts";

/** Fits in a frame however low the gateway's request limit is set. A larger service travels alone. */
const PART_BYTES = FRAME_OVERHEAD_BYTES / 2;

/** Sends a load in parts, which take effect together with the last. */
export async function sendLoad(
  session: Session,
  load: LoadRequest,
  progress?: { show(text: string): void },
): Promise<LoadSummary> {
  let services: ServiceDefinition[] = [];
  let bytes = 0;
  let index = 0;
  const total = load.services.length;
  for (const [sent, service] of load.services.entries()) {
    const size = ServiceDefinition.encode(service).finish().length;
    if (services.length > 0 && bytes + size > PART_BYTES) {
      await session.admin(
        { $case: "load", value: { request: { ...load, services }, index: index++, more: true } },
        "done",
      );
      progress?.show(`Sent ${sent} of ${total} services`);
      services = [];
      bytes = 0;
    }
    services.push(service);
    bytes += size;
  }
  progress?.show(`${load.dryRun ? "Comparing" : "Storing"} ${total} services`);
  return session.admin({ $case: "load", value: { request: { ...load, services }, index, more: false } }, "loaded");
}
