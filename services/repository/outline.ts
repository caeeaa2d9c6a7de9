import type { OutlinePage, OutlineRequest, VersionedServices } from "../../lib/gen/cufflink/v1/repository.ts";
import type { Snapshot } from "./snapshot.ts";
import { pagesOf } from "./tables.ts";

export function outlinePage(snapshot: Snapshot, { knownRevision, after }: OutlineRequest): OutlinePage {
  const revision = snapshot.version;
  if (revision === knownRevision) return { revision, packages: [], services: [], next: "" };
  const servers = new Map<string, number>();
  for (const { value: advert } of snapshot.adverts.values()) {
    for (const service of new Set(advert.offers.map((offer) => offer.service))) {
      servers.set(service, (servers.get(service) ?? 0) + 1);
    }
  }
  const remaining = [...snapshot.definitions.values()]
    .filter(({ value }) => value.name > after)
    .map(({ value: { name, target }, digest }) => ({
      name,
      version: digest,
      servers: servers.get(target || name) ?? 0,
    }));
  const [services = []] = pagesOf(remaining, ({ name, version }) => Buffer.byteLength(name) + version.length);
  return {
    revision,
    packages: after === "" ? [...snapshot.packages] : [],
    services,
    next: services.length < remaining.length ? (services.at(-1)?.name ?? "") : "",
  };
}

export function readServices({ definitions }: Snapshot, names: readonly string[]): VersionedServices {
  const [page = []] = pagesOf(names, (name) => definitions.get(name)?.frame.length ?? 0);
  const entries = page.flatMap((name) => definitions.get(name) ?? []);
  return {
    services: entries.map(({ value, digest }) => ({ definition: value, version: digest })),
    unread: names.length - page.length,
  };
}
