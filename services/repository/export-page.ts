import type { ExportPage, ExportRequest } from "../../lib/gen/cufflink/v1/repository.ts";
import type { Snapshot } from "./snapshot.ts";
import { pagesOf } from "./tables.ts";

export function exportPage({ definitions }: Snapshot, request: ExportRequest): ExportPage {
  const remaining = [...definitions.values()].filter(
    ({ value }) => value.name > request.after && (request.package === "" || value.package === request.package),
  );
  const [page = []] = pagesOf(remaining, ({ frame }) => frame.length);
  const services = page.map(({ value }) => value);
  return { services, next: page.length < remaining.length ? (services.at(-1)?.name ?? "") : "" };
}
