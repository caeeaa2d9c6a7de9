import assert from "node:assert/strict";
import { test } from "node:test";
import type { Session } from "../../sdk/client-node/index.ts";
import { type ServiceContext, ServiceFailure, service } from "../../sdk/server/index.ts";
import { eventually } from "../harness/index.ts";
import { gate, type System } from "./system.fixture.ts";

/** Fills with the names of the notifications that the session hears. */
async function notificationsOf(session: Session): Promise<string[]> {
  const names: string[] = [];
  await session.onNotification(({ name }) => void names.push(name));
  return names;
}

export function eventCases(system: System): void {
  test("a service knows its caller, also through a nested call", async (t) => {
    const callers: ServiceContext["caller"][] = [];
    await system.serve(t, [
      service("SEES_CALLER", { run: (_, { caller }) => void callers.push(caller) }),
      service("PASSES_CALLER", { run: async (_, { call }) => void (await call("SEES_CALLER")) }),
    ]);
    await system.admin.call("PASSES_CALLER");
    assert.deepEqual(callers, [{ clientId: system.admin.id, user: "admin", verified: true, roles: ["admin"] }]);
  });

  test("notifications and broadcasts reach their audience, and not from work that is rolled back", async (t) => {
    const [ada, admin] = [await system.connect({ user: "ada" }), system.admin];
    const [adaHeard, adminHeard] = [await notificationsOf(ada), await notificationsOf(admin)];
    await system.serve(t, [
      service("RETRACTS", {
        autotran: true,
        async run(_, { notify, broadcast }) {
          await notify("UNDONE");
          await broadcast("UNDONE");
          await notify("AT_ONCE", {}, { immediate: true });
          throw new ServiceFailure({});
        },
      }),
      service("TELLS", {
        autotran: true,
        async run(_, { notify, broadcast }) {
          await notify("CALLER");
          await notify("CLIENT", {}, { clientId: admin.id });
          await broadcast("USER", {}, { user: "ada" });
          await broadcast("ROLE", {}, { role: "admin" });
          await broadcast("NOBODY", {}, { user: "ada", role: "admin" });
          await broadcast("ALL");
        },
      }),
    ]);
    await assert.rejects(ada.call("RETRACTS"), { errno: "TPESVCFAIL" });
    await ada.call("TELLS");
    await eventually(() => adaHeard.includes("ALL") && adminHeard.includes("ALL"));
    assert.deepEqual(adaHeard, ["AT_ONCE", "CALLER", "USER", "ALL"]);
    assert.deepEqual(adminHeard, ["CLIENT", "ROLE", "ALL"]);
  });

  test("a service can wait until its caller has handled a notification", async (t) => {
    const session = await system.connect();
    const [received, handled] = [gate(), gate()];
    await session.onNotification(() => {
      received.open();
      return handled.opened;
    });
    let acknowledged = false;
    const run = async (_: unknown, { notify }: ServiceContext): Promise<void> => {
      await notify("CONFIRM", {}, { acknowledge: true });
      acknowledged = true;
    };
    await system.serve(t, [service("ASKS", { run }), service("ASKS_TOO_SOON", { autotran: true, run })]);
    await assert.rejects(session.call("ASKS_TOO_SOON"), { message: /set `immediate`/ });
    const asked = session.call("ASKS");
    await received.opened;
    await session.call("TOUPPER", { STRING: "a" });
    assert.equal(acknowledged, false);
    handled.open();
    await asked;
  });

  test("a post that cannot be delivered is refused where it is made", async (t) => {
    const reasons: unknown[] = [];
    const run = async (_: unknown, { post }: ServiceContext): Promise<void> => {
      await post(".SYSTEM").catch(({ errno }) => reasons.push(errno));
      await post("HUGE", { TEXT: "x".repeat(2 ** 20) }).catch(({ errno }) => reasons.push(errno));
      await post("HUGE", { TEXT: "x".repeat(5 * 2 ** 20) }).catch(({ errno }) => reasons.push(errno));
    };
    await system.serve(t, [service("POSTS_BADLY", { autotran: true, run })]);
    await system.session.call("POSTS_BADLY");
    assert.deepEqual(reasons, ["TPEINVAL", "TPELIMIT", "TPELIMIT"]);
  });

  test("a service that an event calls is told which event it was", async (t) => {
    const seen: unknown[] = [];
    const onOrder = service("ON_ORDER", {
      input: { N: "integer" },
      run: ({ N }, { event, caller }) => void seen.push([N, event?.name, event?.id, caller.clientId]),
    });
    await system.serve(t, [onOrder]);
    const value = { name: "orders", expression: "ORDERED", filter: "", service: "ON_ORDER" };
    await system.admin.admin({ $case: "trigger", value: { action: { $case: "add", value } } }, "triggers");
    const ids: string[] = [];
    await system.session.subscribe("ORDERED", ({ id }) => void ids.push(id));
    await system.admin.post("ORDERED", { N: 7 });
    await eventually(() => seen.length > 0 && ids.length > 0);
    assert.deepEqual(seen[0], [7, "ORDERED", ids[0], undefined]);
  });
}
