import type { Service } from "../catalog/catalog.ts";
import { plural } from "../ui/format.ts";
import { Badge } from "../ui/notice.tsx";

export function ExportBadge({ service }: { service: Service }) {
  return service.definition.exported ? <Badge tone="good">Exported</Badge> : <Badge>Unexported</Badge>;
}

export function ServersBadge({ service: { servers } }: { service: Service }) {
  return servers > 0 ? <Badge>{plural(servers, "server")}</Badge> : <Badge tone="warning">No server</Badge>;
}
