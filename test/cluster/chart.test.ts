import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { parse } from "yaml";
import { packagePath } from "../../lib/part/package.ts";
import type { Loose } from "../chart/chart.fixture.ts";
import { eventually, Program } from "../harness/index.ts";
import { startClientPod, TELLER_VALUES } from "./client.fixture.ts";
import { forbiddenConnections } from "./connections.fixture.ts";
import { applyFolder } from "./kustomize.fixture.ts";
import { loadsOn } from "./loads.fixture.ts";
import { isReady, Namespace, PATIENCE } from "./namespace.fixture.ts";

const MULTIPLEX = 4;
const LIVENESS = { periodSeconds: 5, failureThreshold: 6 };
const base = {
  ...TELLER_VALUES,
  autoscaling: { multiplex: MULTIPLEX, headroom: 0, settleSeconds: 5, maxHandlers: 4 },
  pod: { probes: { liveness: LIVENESS } },
  definitions: { files: parse(readFileSync(packagePath("k8s/values/gitops.yaml"), "utf8")).definitions.files },
};

const namespace = await new Namespace().create();
after(() => namespace.remove());

const { during, transfersDuring } = loadsOn(namespace);

async function handlersBecome(count: number): Promise<void> {
  await eventually(async () => {
    const pods = await namespace.pods("handler");
    return pods.length === count && pods.every(isReady);
  }, PATIENCE);
}

const namesOf = (pods: Loose[]): string[] => pods.map(({ metadata }) => metadata.name);
const isStore = (name: string): boolean => /postgresql|nats/.test(name);

test("helm install, and helm test makes a real call", async () => {
  assert.match(await namespace.deploy(base), /v1\/services\/TRANSFER/);
  assert.match(await namespace.helm("test", "cufflink", "--logs"), /"HELLO"/);
  await startClientPod(namespace);
});

test("transfers commit through the relay's Service", async () => {
  assert.deepEqual((await transfersDuring(0, async () => {})).failures, []);
});

test("handler pods grow by the multiplex factor and shrink again, and no call fails", async () => {
  // The client has one session beside those that it is asked for.
  const outer = await during([], MULTIPLEX, async () => {
    await handlersBecome(2);
    const inner = await during([], MULTIPLEX - 1, () => handlersBecome(3));
    assert.deepEqual(inner.failures, []);
    await handlersBecome(2);
  });
  assert.deepEqual(outer.failures, []);
  await handlersBecome(1);
});

test("the listener's account may size the handlers, and nothing else", async () => {
  const as = `--as=system:serviceaccount:${namespace.name}:cufflink-listener`;
  const may = (...what: string[]) => namespace.kubectl("auth", "can-i", ...what, as).then(Boolean, () => false);
  assert.equal(await may("patch", "deployments/cufflink-handler", "--subresource=scale"), true);
  assert.equal(await may("patch", "deployments/cufflink-relay", "--subresource=scale"), false);
  assert.equal(await may("patch", "deployments/cufflink-handler"), false);
  assert.equal(await may("get", "secrets"), false);
});

test("a team's own app server joins, with its definition from the values", async () => {
  await applyFolder(namespace, "k8s/app-server");
  await namespace.kubectl("rollout", "status", "deployment/greeter", "--timeout=5m");
  await namespace.deploy(base, { test: { call: ["GREET", "NAME=world"] } });
  assert.match(await namespace.helm("test", "cufflink", "--logs"), /Hello, world/);
  await namespace.kubectl("delete", "deployment/greeter", "--cascade=foreground");
});

test("the NetworkPolicies allow every connection that the parts hold", async () => {
  await during(["transaction"], 0, async () => {
    assert.deepEqual(await forbiddenConnections(namespace), []);
  });
});

test("helm upgrade replaces every part under load with 0 failed calls, and keeps the pool and the secrets", async (t) => {
  const secrets = (await namespace.get("secret", "cufflink")).data;
  const { done, failures } = await transfersDuring(MULTIPLEX, async () => {
    await handlersBecome(2);
    const before = namesOf(await namespace.pods());
    const watch = ["get", "deployment/cufflink-handler", "--watch", "--output=jsonpath={.spec.replicas}"];
    const sizes = new Program("kubectl", ["--namespace", namespace.name, ...watch]);
    t.after(() => sizes.stop());
    await namespace.deploy(base, { pod: { annotations: { round: "2" } } });
    await namespace.settled();
    const kept = namesOf(await namespace.pods()).filter((name) => before.includes(name));
    assert.deepEqual(kept, before.filter(isStore));
    await sizes.stop();
    assert.match(sizes.stdout, /^2+$/);
  });
  t.diagnostic(JSON.stringify(done));
  assert.deepEqual(failures, []);
  assert.deepEqual((await namespace.get("secret", "cufflink")).data, secrets);
});

test("pods are deleted by force during transfers, and the sum stays the same", async (t) => {
  const { done, failures } = await transfersDuring(0, async () => {
    for (const components of [
      "coordinator",
      "bank-10000",
      "handler,broker",
      "relay,bank-20000",
      "listener,repository",
    ]) {
      await namespace.kubectl(
        "delete",
        "pods",
        "-l",
        `app.kubernetes.io/component in (${components})`,
        "--force",
        "--grace-period=0",
      );
      await namespace.settled();
      const moved = () => namespace.sql("bank_20000", "SELECT sum(balance) FROM accounts");
      const stalled = await moved();
      await eventually(async () => (await moved()) !== stalled, PATIENCE);
    }
  });
  t.diagnostic(JSON.stringify({ ...done, failed: failures.length }));
});

test("an outage of both stores restarts no pod, and open sessions go on calling", async () => {
  const state = async () =>
    (await namespace.pods())
      .filter(({ metadata }) => !isStore(metadata.name))
      .map(({ metadata, status }) => [
        metadata.name,
        status.containerStatuses[0].restartCount,
        status.conditions.find(({ type }: Loose) => type === "Ready"),
      ]);
  const scaleStores = (replicas: number) =>
    namespace.kubectl("scale", "statefulsets", "--all", `--replicas=${replicas}`);
  await handlersBecome(1);
  const { failures } = await during(["call"], 0, async () => {
    const before = await state();
    await scaleStores(0);
    await namespace.settled();
    // Longer than a failing liveness probe would need to restart a pod.
    await sleep((LIVENESS.failureThreshold + 2) * LIVENESS.periodSeconds * 1000);
    await scaleStores(1);
    await namespace.settled();
    assert.deepEqual(await state(), before);
  });
  assert.deepEqual(failures, []);
  await eventually(async () => assert.deepEqual((await transfersDuring(0, async () => {})).failures, []), PATIENCE);
});
