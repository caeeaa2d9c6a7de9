import assert from "node:assert/strict";
import { after, afterEach, before, describe, test } from "node:test";
import { eventually } from "../harness/index.ts";
import { FIRST_ACCOUNTS } from "./bank/bank.ts";
import type { Answer, Transfer } from "./bank/history.ts";
import { type Interruption, interrupt } from "./bank/interrupt.ts";
import { BankSystem } from "./bank/system.ts";
import { callsOf, transact } from "./bank/ways.ts";
import type { Replica } from "./rig/replica.ts";
import { order, program } from "./rig/traps.ts";
import { assertNone, rulesBroken, type Violation } from "./rig/violation.ts";

const [FIRST, SECOND] = FIRST_ACCOUNTS;
const ACROSS: Transfer = { id: "across", from: FIRST, to: SECOND, cents: 100 };
const WITHIN: Transfer = { id: "within", from: FIRST, to: FIRST + 1, cents: 100 };
const SERVERS = FIRST_ACCOUNTS.map((first) => `server-${first}`);

let system: BankSystem;
const replicasOf = (...groups: string[]): Replica[] => groups.flatMap((group) => system.cluster.replicasOf(group));
const killAll = (replicas: Replica[]) => Promise.all(replicas.map((replica) => replica.kill()));
const heal = () => system.heal(replicasOf("coordinator", ...SERVERS));

before(async () => {
  system = await BankSystem.start({ programs: { coordinator: program("coordinator") } });
});
afterEach(async () => {
  await heal();
  await system.bank.reset();
});
after(() => system?.stop());

/** Whoever is killed stays dead through the audit, so it is the other replicas that recover. */
function transferWith(transfer: Transfer, fault: Interruption): Promise<{ answer: Answer; violations: Violation[] }> {
  return system.withSession(async (session) => {
    await system.untilServing(session);
    const interrupted = await interrupt(session, callsOf(transfer), fault);
    const [answer, { left }] = await Promise.all([interrupted.answer, system.bank.settle()]);
    assert.deepEqual(left, [], "branches stayed prepared");
    return { answer, violations: await system.audit([{ ...transfer, way: "steps", answers: [answer] }]) };
  });
}

function expectTransfer(told: Answer["told"], transfer: Transfer, fault: Interruption): Promise<void> {
  return system.recording({}, async () => {
    const { answer, violations } = await transferWith(transfer, fault);
    assertNone(violations);
    assert.equal(answer.told, told, answer.cause);
  });
}

function atCoordinator(point: string, strike: Interruption["strike"]): Interruption {
  return { replicas: replicasOf("coordinator"), point, strike };
}

describe("a coordinator that is killed", () => {
  const points = [
    [ACROSS, "before prepare 1", { prepared: 0, booked: 0 }, "aborted"],
    [ACROSS, "after prepare 1", { prepared: 1, booked: 0 }, "aborted"],
    [ACROSS, "before prepare 2", { prepared: 1, booked: 0 }, "aborted"],
    [ACROSS, "after prepare 2", { prepared: 2, booked: 0 }, "aborted"],
    [ACROSS, "before decision", { prepared: 2, booked: 0 }, "aborted"],
    [ACROSS, "after decision", { prepared: 2, booked: 0 }, "committed"],
    [ACROSS, "before commit 1", { prepared: 2, booked: 0 }, "committed"],
    [ACROSS, "after commit 1", { prepared: 1, booked: 1 }, "committed"],
    [ACROSS, "before commit 2", { prepared: 1, booked: 1 }, "committed"],
    [ACROSS, "after commit 2", { prepared: 0, booked: 2 }, "committed"],
    [WITHIN, "before one-phase commit", { prepared: 0, booked: 0 }, "aborted"],
    [WITHIN, "after one-phase commit", { prepared: 0, booked: 2 }, "committed"],
  ] as const;
  for (const [transfer, point, state, told] of points) {
    test(`${point}: ${told}`, () => {
      const strike = async (stopped: Replica): Promise<void> => {
        await stopped.kill();
        const [prepared, { journal }] = await Promise.all([system.bank.prepared(), system.bank.books()]);
        assert.deepEqual({ prepared: prepared.length, booked: journal.length }, state);
      };
      return expectTransfer(told, transfer, atCoordinator(point, strike));
    });
  }
});

describe("an app server that is killed", () => {
  const inTwoPhases = [
    [ACROSS, "before prepare", "aborted"],
    [ACROSS, "after prepare", "aborted"],
    [ACROSS, "before commit", "committed"],
    [ACROSS, "after commit", "committed"],
  ] as const;
  const inOnePhase = [
    [WITHIN, "before one-phase commit", "aborted"],
    [WITHIN, "after one-phase commit", "committed"],
  ] as const;
  for (const [first, points] of [
    [FIRST, [...inTwoPhases, ...inOnePhase]],
    [SECOND, inTwoPhases],
  ] as const) {
    for (const [transfer, point, told] of points) {
      test(`${point} in branch ${first}: ${told}`, () =>
        expectTransfer(told, transfer, { replicas: replicasOf(`server-${first}`), point, strike: (it) => it.kill() }));
    }
  }
});

describe("worse faults", () => {
  const untilRolledBack = async () => assert.deepEqual((await system.bank.settle()).left, []);

  test("a coordinator that wakes after its branches were rolled back cannot commit them", () => {
    const strike = async (stopped: Replica): Promise<void> => {
      stopped.pause();
      await order(replicasOf("coordinator").filter((other) => other !== stopped));
      await untilRolledBack().finally(() => stopped.resume());
    };
    return expectTransfer("aborted", ACROSS, atCoordinator("before decision", strike));
  });

  test("prepared branches are rolled back although nobody is left to ask about them", () => {
    const strike = async (stopped: Replica): Promise<void> => {
      await killAll(replicasOf("handler"));
      await stopped.kill();
      await order(replicasOf("coordinator"));
      await untilRolledBack();
      await heal();
    };
    return expectTransfer("aborted", ACROSS, atCoordinator("before decision", strike));
  });

  test("a commit that is half done outlives every coordinator, app server and database", () => {
    const strike = async (): Promise<void> => {
      const databases = [system.cluster.postgres, ...system.bank.databases];
      await killAll(replicasOf("coordinator", ...SERVERS));
      await Promise.all(databases.map((database) => database.kill().then(() => database.restart())));
      await heal();
    };
    return expectTransfer("committed", ACROSS, atCoordinator("after commit 1", strike));
  });

  test("a keyed request whose answer is lost is unknown, even though its next copy is refused", async () => {
    const coordinators = replicasOf("coordinator");
    const answers = await system.withSession(async (session) => {
      await system.untilServing(session);
      const send = () => transact(session, callsOf(ACROSS), "key");
      await order(coordinators, { stopAt: { point: "after commit 2" } });
      const lost = send();
      await eventually(async () => (await system.bank.books()).journal.length === 2);
      await killAll([...coordinators, ...replicasOf("relay")]);
      await Promise.all(replicasOf("relay").map((relay) => relay.restart()));
      const first = await lost;
      await heal();
      return [first, await eventually(() => send().then((again) => again.told === "committed" && again))];
    });
    assert.equal(answers[0]?.told, "unknown", answers[0]?.cause);
    assertNone(await system.audit([{ ...ACROSS, way: "transact with a key", answers }]));
  });
});

test("the checker catches a coordinator that commits before its decision is stored", async () => {
  const fault = atCoordinator("after commit 1", (stopped) => stopped.kill());
  const { violations } = await transferWith(ACROSS, { ...fault, flaw: "commits without storing the decision" });
  for (const rule of ["the sum is unchanged", "a transfer is on both sides or neither"]) {
    assert.ok(rulesBroken(violations).includes(rule), `it missed that this is untrue: ${rule}`);
  }
});
