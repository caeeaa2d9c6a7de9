import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { BankSystem } from "./bank/system.ts";
import { Audience } from "./events/audience.ts";
import { makePosting, NAMES } from "./events/traffic.ts";
import { Crowd } from "./rig/crowd.ts";
import { form, seeded, tally } from "./rig/form.ts";
import { type Fault, inflict, planFaults } from "./rig/nemesis.ts";
import { assertNone } from "./rig/violation.ts";

const POSTERS = 12;
const KINDS = ["broker", "handler", "relay", "coordinator", "nats", "postgres-log"];
/** Both are the least: the faults go on until that many postings have committed under them. 12 faults are a round. */
const { minFaults, minCommitted } = {
  short: { minFaults: 24, minCommitted: 500 },
  long: { minFaults: 120, minCommitted: 5000 },
}[form];
const MAX_FAULTS = minFaults * 4;

let system: BankSystem;
before(async () => {
  system = await BankSystem.start();
});
after(() => system?.stop());

test("subscribers hear each committed event once and in order while all that carries it is killed and paused", (t) => {
  const audience = new Audience(system);
  const { postings, subscribers } = audience;
  const faults: Fault[] = [];
  let committed = 0;
  t.after(() => audience.leave());

  return system.recording({ postings, subscribers, faults }, async () => {
    await audience.join();
    const crowd = new Crowd(system.cluster.url, POSTERS, seeded.fork("posters"), async (session, random, turn) => {
      const posting = await makePosting(session, turn, random);
      postings.push(posting);
      if (posting.answer.told === "committed") committed += 1;
    });
    const targets = new Map([...system.targets].filter(([kind]) => KINDS.includes(kind)));
    const enough = () => faults.length >= MAX_FAULTS || (faults.length >= minFaults && committed >= minCommitted);
    await inflict(targets, planFaults(targets, seeded.fork("faults")), faults, enough).finally(() => crowd.dismiss());
    await crowd.gone();
    await audience.addLatecomer();
    const violations = await system.audit(postings.flatMap(({ transfer }) => transfer ?? []));
    violations.push(...(await audience.audit()));

    const events = postings.flatMap(({ events, answer }) => events.map(() => answer.told));
    const deliveries = subscribers.reduce((total, { heard }) => total + heard.length, 0);
    t.diagnostic(`${form} form, seed ${seeded.seed}, ${POSTERS} posters`);
    t.diagnostic(`${faults.length} faults: ${tally(faults.map(({ how }) => how))}`);
    t.diagnostic(`  ${tally(faults.map(({ kind }) => kind))}`);
    t.diagnostic(`${events.length} events: ${tally(events)}`);
    t.diagnostic(`${deliveries} deliveries to ${subscribers.length} subscribers, with ${audience.gaps.length} gaps`);
    assertNone(violations);
    assert.deepEqual(audience.gaps, [], "no fault here loses the stream, so a gap would be an excuse");
    const namesHeard = new Set(subscribers[0]?.heard.map((each) => each.kind === "event" && each.name));
    assert.deepEqual(namesHeard, new Set(NAMES), "a name that is never heard has not been tested");
    assert.ok(committed >= minCommitted, `only ${committed} postings committed during ${faults.length} faults`);
  });
});
