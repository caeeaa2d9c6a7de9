import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { eventually } from "../harness/index.ts";
import { type Attempted, verdictOf } from "./bank/history.ts";
import { BankSystem } from "./bank/system.ts";
import { makeTransfer } from "./bank/traffic.ts";
import { Crowd } from "./rig/crowd.ts";
import { form, seeded, tally } from "./rig/form.ts";
import { type Fault, inflict, planFaults } from "./rig/nemesis.ts";
import { assertNone, groupBy } from "./rig/violation.ts";

const CLIENTS = 32;
/** Both are the least: the faults go on until that many transfers have committed under them. 24 faults are a round. */
const { minFaults, minCommitted } = {
  short: { minFaults: 24, minCommitted: 500 },
  long: { minFaults: 216, minCommitted: 20_000 },
}[form];
const MAX_FAULTS = minFaults * 4;
const COMMITTED_AFTERWARDS = 100;

const hasCommitted = ({ answers }: Attempted): boolean => verdictOf(answers) === "committed";

let system: BankSystem;
before(async () => {
  system = await BankSystem.start();
});
after(() => system?.stop());

test("transfers stay all or nothing while every part, server and database is killed and paused", (t) => {
  const history: Attempted[] = [];
  const faults: Fault[] = [];
  let committed = 0;
  const gather = (name: string): Crowd =>
    new Crowd(system.cluster.url, CLIENTS, seeded.fork(name), async (session, random, turn) => {
      const transfer = await makeTransfer({ url: system.cluster.url, session }, `${name} ${turn}`, random);
      history.push(transfer);
      if (hasCommitted(transfer)) committed += 1;
    });

  return system.recording({ history, faults }, async () => {
    const startedAt = performance.now();
    const crowd = gather("storm");
    const plan = planFaults(system.targets, seeded.fork("faults"));
    const enough = () => faults.length >= MAX_FAULTS || (faults.length >= minFaults && committed >= minCommitted);
    await inflict(system.targets, plan, faults, enough).finally(() => crowd.dismiss());
    const stormMs = performance.now() - startedAt;
    const [settled] = await Promise.all([system.bank.settle(), crowd.gone()]);

    t.diagnostic(`${form} form, seed ${seeded.seed}, ${CLIENTS} clients, ${Math.round(stormMs / 1000)} s of faults`);
    t.diagnostic(`${faults.length} faults: ${tally(faults.map(({ how }) => how))}`);
    t.diagnostic(`  ${tally(faults.map(({ kind }) => kind))}`);
    t.diagnostic(`${history.length} transfers: ${tally(history.map(({ answers }) => verdictOf(answers)))}`);
    t.diagnostic(`  ${tally(history.map(({ way }) => way))}`);
    t.diagnostic(`no prepared branch ${settled.afterMs} ms after the last fault`);
    assert.deepEqual(settled.left, [], `branches were still prepared ${settled.afterMs} ms after the last fault`);
    assert.ok(committed >= minCommitted, `only ${committed} transfers committed during ${faults.length} faults`);

    const wanted = committed + COMMITTED_AFTERWARDS;
    const afterwards = gather("calm");
    await eventually(() => committed >= wanted).finally(() => afterwards.dismiss());
    await afterwards.gone();
    assertNone(await system.audit(history));
    const fruitless = [...groupBy(history, ({ way }) => way)].filter(([, transfers]) => !transfers.some(hasCommitted));
    assert.deepEqual(
      fruitless.map(([way]) => way),
      ["rollback"],
      "a way that never commits has not been tested",
    );
  });
});
