import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { test } from "node:test";
import { SecurityLevel } from "../../lib/gen/cufflink/v1/session.ts";
import { Access } from "./access.ts";
import { audited } from "./admin/audit.ts";

const caller = { sessionId: "1", user: "kim", roles: ["teller"], verified: true };

test("under acl nothing is allowed before the first rules have come", async () => {
  const membership = new EventEmitter();
  const access = new Access(membership);
  const allowed = () => [access.mayCall({ caller, owner: "", depth: 0 }, "PAY"), access.mayHear(caller, "PAID")];
  assert.deepEqual(allowed(), [false, false]);
  membership.emit("roster", { handlers: [], security: SecurityLevel.ACL });
  assert.deepEqual(allowed(), [false, false]);
  assert.equal(await Promise.race([access.ready, "waiting"]), "waiting");
  membership.emit("rules", { rules: [], mandatory: false });
  await access.ready;
  assert.deepEqual(allowed(), [true, true]);
});

test("a kind of admin request that the audit log has never heard of is recorded first, without its secrets", async () => {
  const story: unknown[] = [];
  const listener = { request: async ({ value }) => story.push([value.action, value.detail, value.outcome]) };
  const value = { name: "PAY", apiToken: "hunter2", blob: new Uint8Array(3), empty: [], size: 5n };
  await audited(listener, caller, { $case: "novelty", value }, async () => story.push("work"));
  const detail = '{"name":"PAY","apiToken":"(hidden)","blob":"3 bytes","size":"5"}';
  assert.deepEqual(story, [["novelty", detail, "started"], "work", ["novelty", detail, "done"]]);
});
