import type { Loose, Manifest } from "./chart.fixture.ts";

export type Labels = Readonly<Record<string, string>>;

/** Labels stand for a pod in the policies' own namespace, and undefined for a host outside the cluster. */
export function allows(policies: readonly Manifest[], from: Labels | undefined, to: Labels | undefined, port: number) {
  return passes(policies, "egress", from, to, port) && passes(policies, "ingress", to, from, port);
}

/** A pod that no policy selects is open. One that some do takes what any of their rules allows. */
function passes(
  all: readonly Manifest[],
  way: "ingress" | "egress",
  pod: Labels | undefined,
  peer: Labels | undefined,
  port: number,
): boolean {
  const policies = all.filter(
    ({ spec }) => selects(spec.podSelector, pod) && spec.policyTypes.some((type: string) => type.toLowerCase() === way),
  );
  const fits = (rule: Loose) =>
    emptyOrSome(rule.ports, (each) => each.port === port) &&
    emptyOrSome(rule.from ?? rule.to, (each) => !each.namespaceSelector && selects(each.podSelector, peer));
  return emptyOrSome(policies, ({ spec }) => (spec[way] ?? []).some(fits));
}

function emptyOrSome(list: readonly Loose[] | undefined, fits: (each: Loose) => boolean): boolean {
  return !list?.length || list.some(fits);
}

function selects(selector: Loose, labels: Labels | undefined): boolean {
  if (selector === undefined || labels === undefined) return false;
  return Object.entries(selector.matchLabels ?? {}).every(([key, value]) => labels[key] === value);
}
