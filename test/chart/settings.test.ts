import assert from "node:assert/strict";
import { test } from "node:test";
import { type PartName, parts } from "../../cli/parts.ts";
import { readSettings, variableOf } from "../../lib/settings/read.ts";
import type { Settings } from "../../lib/settings/setting.ts";
import { serverSettings } from "../../sdk/server/settings.ts";
import { find, type Loose, type Manifest, modes, ofKind, render } from "./chart.fixture.ts";

const SECRET = "s".repeat(49);

/** The variables as a kubelet would work them out. */
function environmentOf(container: Loose): Record<string, string> {
  const env: Record<string, string> = {};
  for (const { name, value, valueFrom } of container.env) {
    assert.equal(env[name], undefined, `${name} is set twice`);
    const expand = (_: string, other?: string) =>
      other ? (env[other] ?? assert.fail(`${other} comes too late`)) : "$";
    env[name] = value?.replace(/\$\$|\$\((\w+)\)/g, expand) ?? (valueFrom.fieldRef ? "192.0.2.7" : SECRET);
  }
  return env;
}

async function load(deployment: Manifest): Promise<{ env: Record<string, string>; settings: Settings; values: Loose }> {
  const [container] = deployment.spec.template.spec.containers;
  const settings = container.name === "server" ? serverSettings : await parts[container.name as PartName].settings();
  const env = environmentOf(container);
  return { env, settings, values: readSettings(settings, env) };
}

for (const [mode, flags] of Object.entries(modes)) {
  const manifests = render(flags);

  test(`${mode}: each process takes its settings, and they agree with its pod and the Services`, async () => {
    const services = ofKind(manifests, "Service").map(({ metadata, spec }) => `${metadata.name}:${spec.ports[0].port}`);
    for (const deployment of ofKind(manifests, "Deployment")) {
      const { values } = await load(deployment);
      const { containers, terminationGracePeriodSeconds } = deployment.spec.template.spec;
      const ports = containers[0].ports.map(({ containerPort }: Loose) => containerPort);
      assert.deepEqual(ports, [values.port, values.opsPort]);
      const dialed =
        values.adapters ?? ["listeners", "repositories", "coordinators", "brokers"].flatMap((key) => values[key] ?? []);
      for (const address of dialed) assert.ok(services.includes(address), `${containers[0].name} dials ${address}`);

      for (const path of Object.values<string>(values).filter((value) => String(value).startsWith("/etc/"))) {
        assert.ok(
          containers[0].volumeMounts.some(({ mountPath }: Loose) => path.startsWith(mountPath)),
          path,
        );
      }

      const delaySeconds = containers[0].lifecycle?.preStop.sleep.seconds ?? 0;
      assert.ok(terminationGracePeriodSeconds > delaySeconds + values.drainTimeoutMs / 1000 + 5);
      assert.ok(values.drainTimeoutMs > (values.maxTransactionTimeoutMs ?? 0));
    }
  });

  test(`${mode}: no process gets a variable that it does not read, but for the shared limits`, async () => {
    const shared = ["maxMessageBytes", "maxTransactionTimeoutMs"];
    for (const deployment of ofKind(manifests, "Deployment")) {
      const { env, settings } = await load(deployment);
      const known = [...Object.keys(settings), ...shared].map(variableOf);
      const unread = Object.keys(env).filter((name) => name.startsWith("CUFFLINK_") && !known.includes(name));
      assert.deepEqual(unread, [], deployment.metadata.name);
    }
  });

  test(`${mode}: one thing alone sizes the handlers, and an upgrade leaves their number alone`, async () => {
    const { values } = await load(find(manifests, "Deployment", "listener"));
    const targets = ofKind(manifests, "HorizontalPodAutoscaler", "ScaledObject").map(
      ({ spec }) => spec.scaleTargetRef.name,
    );
    if (values.poolDriver !== "none") targets.push(values.handlerDeployment);
    assert.deepEqual(targets, ["cufflink-handler"]);
    assert.equal(find(manifests, "Deployment", "handler").spec.replicas, undefined);
  });
}

test("a large number reaches a part whole, and the drain follows the longest transaction", async () => {
  const { values } = await load(find(render(modes.options), "Deployment", "handler"));
  assert.equal(values.maxMessageBytes, 16_777_216);
  assert.equal(values.drainTimeoutMs, 76_000);
});

test("the ConfigMap for a team's app servers loads", () => {
  const values = readSettings(serverSettings, find(render(), "ConfigMap", "servers").data);
  assert.deepEqual(values.repositories, ["cufflink-repository:7400"]);
});
