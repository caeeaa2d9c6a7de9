import type { ServiceDefinition } from "../gen/cufflink/v1/definition.ts";
import type { ResumingSession } from "./resuming-session.ts";

/** All the pages of the services that the session may call, or only the one with this name. */
export async function listServices(session: ResumingSession, name: string): Promise<ServiceDefinition[]> {
  const pages: ServiceDefinition[][] = [];
  let after = "";
  do {
    const page = await session.request({ $case: "listServices", value: { after, name } }, "services");
    pages.push(page.services);
    after = page.next;
  } while (after !== "");
  return pages.flat();
}
