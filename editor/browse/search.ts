import type { Parameter, ServiceDefinition } from "cufflink/client";
import type { CatalogState, Service } from "../catalog/catalog.ts";

const MAX_PARAMETERS_SHOWN = 3;

export interface Hit {
  readonly service: Service;
  /** The paths of the first parameters that match, when the service's own name does not. */
  readonly parameters: readonly string[];
}

type Paths = readonly (readonly [path: string, folded: string])[];

const pathsByDefinition = new WeakMap<ServiceDefinition, Paths>();

function walk(parameters: readonly Parameter[], prefix: string): string[] {
  return parameters.flatMap(({ name, children }) => [prefix + name, ...walk(children, `${prefix}${name}.`)]);
}

function pathsOf(definition: ServiceDefinition): Paths {
  const paths =
    pathsByDefinition.get(definition) ??
    walk(definition.parameters, "").map((path) => [path, path.toLowerCase()] as const);
  pathsByDefinition.set(definition, paths);
  return paths;
}

/** With the members of nested buffers. */
export function countParameters(definition: ServiceDefinition): number {
  return pathsOf(definition).length;
}

/** The packages that match or hold a match, each with its matching services. */
export function search({ packages }: Pick<CatalogState, "packages">, query: string): [name: string, hits: Hit[]][] {
  const wanted = query.trim().toLowerCase();
  const matches = (text: string): boolean => text.toLowerCase().includes(wanted);
  const hitOf = (service: Service): Hit[] => {
    const { definition } = service;
    if (matches(definition.name) || matches(definition.package)) return [{ service, parameters: [] }];
    const found = new Set<string>();
    for (const [path, folded] of pathsOf(definition)) {
      if (folded.includes(wanted) && found.add(path).size === MAX_PARAMETERS_SHOWN) break;
    }
    return found.size > 0 || matches(definition.description) ? [{ service, parameters: [...found] }] : [];
  };
  return [...packages]
    .map(([name, services]): [string, Hit[]] => [name, services.flatMap(hitOf)])
    .filter(([name, hits]) => hits.length > 0 || matches(name));
}
