import assert from "node:assert/strict";
import { test } from "node:test";
import { type Loose, modes, ofKind, podsOf, render } from "./chart.fixture.ts";
import { allows } from "./policies.fixture.ts";

const PORTS = [4222, 5432, 7400, 8222, 9464];

/** Whom each pod can reach on an inner port, as "name:port". */
function reach(flags: string[] | undefined, from: string): string[] {
  const manifests = render(flags);
  const policies = ofKind(manifests, "NetworkPolicy");
  const pods = podsOf(manifests);
  const targets = [
    ...ofKind(manifests, "Deployment", "StatefulSet").map(({ metadata }) => metadata.name.slice(9)),
    "outside",
  ];
  const labelsOf = (name: string) => (name === "stranger" ? { app: "other" } : pods.get(name)?.metadata.labels);
  return targets
    .flatMap((to) =>
      PORTS.filter((port) => allows(policies, labelsOf(from), labelsOf(to), port)).map((port) => `${to}:${port}`),
    )
    .sort();
}

test("the relay reaches the listener and the handlers, or only the adapter, and never a store", () => {
  assert.deepEqual(reach(modes.trial, "relay"), ["handler:7400", "listener:7400"]);
  assert.deepEqual(reach(modes.production, "relay"), ["handler:7400", "listener:7400"]);
  assert.deepEqual(reach(modes.options, "relay"), ["adapter:7400"]);
});

test("a store is reached only by those that own data in it", () => {
  const stores = (mode: string[] | undefined, from: string) =>
    reach(mode, from).filter((each) => /^(postgresql|nats|outside)/.test(each));
  assert.deepEqual(stores(modes.trial, "handler"), []);
  assert.deepEqual(stores(modes.trial, "broker"), ["nats:4222", "postgresql:5432"]);
  assert.deepEqual(stores(modes.production, "handler"), []);
  assert.deepEqual(stores(modes.production, "coordinator"), ["outside:5432"]);
});

test("a pod that is not ours reaches no inner port of a part or a store", () => {
  assert.deepEqual(
    reach(modes.trial, "stranger").filter((each) => !/^(outside|text|bank)/.test(each)),
    [],
  );
});

for (const [mode, flags] of Object.entries(modes)) {
  const manifests = render(flags);

  test(`${mode}: every pod is within the restricted profile, on a read-only file system`, () => {
    for (const [name, { spec }] of podsOf(manifests)) {
      assert.equal(spec.securityContext.runAsNonRoot, true, name);
      assert.equal(spec.securityContext.seccompProfile.type, "RuntimeDefault", name);
      for (const { securityContext } of spec.containers) {
        const restricted = {
          allowPrivilegeEscalation: false,
          readOnlyRootFilesystem: true,
          capabilities: { drop: ["ALL"] },
        };
        assert.deepEqual(securityContext, restricted, name);
      }
    }
  });

  test(`${mode}: only a pod with a Role has a token for the API, and no Secret is rendered`, () => {
    const withToken = [...podsOf(manifests).values()].filter(({ spec }) => spec.automountServiceAccountToken !== false);
    assert.deepEqual(
      withToken.map(({ spec }) => spec.serviceAccountName).sort(),
      ofKind(manifests, "RoleBinding")
        .map(({ subjects }) => subjects[0].name)
        .sort(),
    );
    assert.deepEqual(ofKind(manifests, "Secret", "ClusterRole", "ClusterRoleBinding"), []);
  });

  test(`${mode}: neither a relay nor a handler holds the password of a store or of the admin`, () => {
    for (const part of ["relay", "handler"]) {
      const keys = podsOf(manifests)
        .get(part)
        .spec.containers[0].env.map(({ valueFrom }: Loose) => valueFrom?.secretKeyRef?.key);
      assert.doesNotMatch(keys.join(), /password|url/);
    }
  });
}
