import assert from "node:assert/strict";
import { after, test } from "node:test";
import { eventually } from "../harness/index.ts";
import { startClientPod, underLoad } from "./client.fixture.ts";
import { applyFolder } from "./kustomize.fixture.ts";
import { Namespace, PATIENCE } from "./namespace.fixture.ts";

const namespace = await new Namespace().create();
after(() => namespace.remove());

test("kubectl apply -k gives a system that commits a transfer, and can be applied again", async () => {
  await applyFolder(namespace, "k8s");
  await startClientPod(namespace);
  await eventually(async () => (await namespace.get("job", "cufflink-apply")).status.succeeded === 1, PATIENCE);
  await namespace.settled();
  const logon = { user: "admin", password: await namespace.secret("admin-password") };
  await applyFolder(namespace, "k8s");
  const { done, failures } = await underLoad(namespace, { logon, sessions: 0, load: ["rest"] }, async () => {});
  assert.deepEqual(failures, []);
  assert.ok(done.rest);
});
