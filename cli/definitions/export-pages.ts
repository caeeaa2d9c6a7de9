import type { ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import type { Session } from "../../sdk/client-node/index.ts";

/** The repository's definitions, for an admin. An empty name stands for every package. */
export async function readAllPages(session: Session, packageName: string): Promise<ServiceDefinition[]> {
  const pages: ServiceDefinition[][] = [];
  let after = "";
  do {
    const page = await session.admin({ $case: "export", value: { after, package: packageName } }, "exported");
    pages.push(page.services);
    after = page.next;
  } while (after !== "");
  return pages.flat();
}
