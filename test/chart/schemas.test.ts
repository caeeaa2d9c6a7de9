import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { parse } from "yaml";
import { packagePath, packageVersion } from "../../lib/part/package.ts";
import { CHART, find, KUBE_VERSION, modes, parseManifests, render, renderText, valuesFlags } from "./chart.fixture.ts";
import { schemaProblems } from "./schemas.fixture.ts";

for (const [mode, flags] of Object.entries(modes)) {
  test(`${mode}: passes Helm's lint, and renders the same twice`, () => {
    execFileSync("helm", ["lint", "--strict", CHART, ...KUBE_VERSION, ...flags], { encoding: "utf8" });
    assert.equal(renderText(flags), renderText([...flags, "--is-upgrade"]));
  });
}

test("every object of every mode, and of k8s/, fits its schema strictly", async () => {
  const plain = ["cufflink.yaml", "namespace.yaml", "app-server/deployment.yaml"].flatMap((file) =>
    parseManifests(readFileSync(packagePath("k8s", file), "utf8")),
  );
  assert.equal(await schemaProblems([...Object.values(modes).flatMap((flags) => render(flags)), ...plain]), "");
});

test("the schema check finds a misspelt field and a wrong value", async () => {
  const production = render(modes.production);
  const [deployment, route] = [find(production, "Deployment", "relay"), find(production, "HTTPRoute", "relay")];
  deployment.spec.template.spec.containers[0].livenesProbe = {};
  route.spec.rules[0].timeouts.request = "never";
  assert.match(await schemaProblems([deployment, route]), /livenesProbe.*timeouts\/request/s);
  route.spec.rules[0].timeouts = { requests: "0s" };
  assert.match(await schemaProblems([route]), /requests/);
});

test("wrong values are refused with their names", () => {
  const cases: [object, RegExp][] = [
    [{ relay: { replica: 2 } }, /relay.*replica/s],
    [{ handler: { replicas: 2 } }, /handler.*replicas/s],
    [{ settings: { maxDepht: 2 } }, /maxDepht/],
    [{ settings: { databaseUrl: "postgres://" } }, /databaseUrl/],
    [{ listener: { settings: { poolDriver: "kubernetes" } } }, /poolDriver/],
    [{ autoscaling: { mode: "both" } }, /autoscaling.mode/],
    [{ autoscaling: { minHandlers: 0 } }, /minHandlers/],
    [{ autoscaling: { minHandlers: 17 } }, /must not be more than autoscaling.maxHandlers/],
    [{ autoscaling: { mode: "keda" } }, /needs autoscaling.keda.prometheusUrl/],
    [{ nats: { enabled: false } }, /set nats.external.urlSecret.name/],
    [{ postgresql: { external: { urlSecret: { name: "db" } } } }, /postgresql.enabled/],
    [{ security: { level: "none" } }, /relay.settings.openToAnyone/],
    [{ relay: { tlsSecret: "public" } }, /needs admin.enabled/],
    [{ gateway: { enabled: true } }, /needs gateway.parentRefs/],
    [{ ingress: { enabled: true, host: "a", grpcHost: "a" } }, /must differ/],
  ];
  for (const [values, message] of cases) assert.throws(() => renderText(valuesFlags(values)), message);
});

test("the longest name of a release gives names that are legal and distinct", () => {
  const manifests = render(modes.options, "r".repeat(53));
  for (const { kind, metadata } of manifests) assert.ok(metadata.name.length <= (kind === "StatefulSet" ? 52 : 63));
  assert.equal(new Set(manifests.map(({ kind, metadata }) => `${kind} ${metadata.name}`)).size, manifests.length);
});

test("the chart and the manifests have the package's version", () => {
  assert.equal(parse(readFileSync(`${CHART}/Chart.yaml`, "utf8")).appVersion, packageVersion);
  for (const folder of [".", "app-server"]) {
    const { images } = parse(readFileSync(packagePath("k8s", folder, "kustomization.yaml"), "utf8"));
    assert.equal(images[0].newTag, packageVersion);
  }
});
