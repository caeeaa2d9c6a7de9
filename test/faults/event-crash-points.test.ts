import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import type { Session } from "../../sdk/client-node/index.ts";
import { STREAM } from "../../services/broker/stream/definition.ts";
import { eventually } from "../harness/index.ts";
import type { Answer } from "./bank/history.ts";
import { type Interruption, interrupt } from "./bank/interrupt.ts";
import { BankSystem } from "./bank/system.ts";
import { Audience } from "./events/audience.ts";
import { announcement, eventForAll, postAtOnce, postInTransaction } from "./events/traffic.ts";
import type { Replica } from "./rig/replica.ts";
import { order, program } from "./rig/traps.ts";
import { assertNone, rulesBroken } from "./rig/violation.ts";

const TRAPPED = ["coordinator", "handler", "broker"] as const;
const EVENTS = ["first", "second", "third"].map(eventForAll);
const MISSED = "no committed event is missed without a reported gap";

let system: BankSystem;
const replicasOf = (...groups: string[]): Replica[] => groups.flatMap((group) => system.cluster.replicasOf(group));

before(async () => {
  system = await BankSystem.start({ programs: Object.fromEntries(TRAPPED.map((part) => [part, program(part)])) });
});
after(() => system?.stop());

/** A test with subscribers of its own, who have heard a first event. */
function scenario(name: string, body: (audience: Audience, session: Session) => Promise<void>): void {
  test(name, async () => {
    const audience = new Audience(system);
    try {
      await system.recording({ postings: audience.postings, subscribers: audience.subscribers }, async () => {
        await audience.join();
        await audience.catchUp();
        await system.withSession((session) => system.untilServing(session).then(() => body(audience, session)));
        assert.deepEqual(system.cluster.mishaps(), []);
      });
    } finally {
      await audience.leave();
      await system.heal(replicasOf(...TRAPPED));
    }
  });
}

async function postWith(audience: Audience, session: Session, fault: Omit<Interruption, "replicas">): Promise<Answer> {
  const releasedAtMs = performance.now();
  const interrupted = await interrupt(session, EVENTS.map(announcement), {
    ...fault,
    replicas: replicasOf("coordinator"),
  });
  const answer = await interrupted.answer;
  audience.postings.push({ events: EVENTS, answer, releasedAtMs });
  return answer;
}

for (const [point, told] of [
  ["before decision", "aborted"],
  ["after decision", "committed"],
  ["before publishing", "committed"],
  ["after publishing", "committed"],
] as const) {
  scenario(`a coordinator that is killed ${point}: ${told}`, async (audience, session) => {
    const answer = await postWith(audience, session, { point, strike: (stopped) => stopped.kill() });
    assert.equal(answer.told, told, answer.cause);
    assertNone(await audience.audit());
    assert.deepEqual(audience.gaps, []);
  });
}

scenario("events that are published again after NATS and the brokers have crashed too", async (audience, session) => {
  const strike = async (stopped: Replica): Promise<void> => {
    const others = [system.cluster.nats, ...replicasOf("broker")];
    await Promise.all([stopped, ...others].map((victim) => victim.kill()));
    await Promise.all(others.map((victim) => victim.restart()));
  };
  assert.equal((await postWith(audience, session, { point: "after publishing", strike })).told, "committed");
  assertNone(await audience.audit());
  assert.deepEqual(audience.gaps, []);
});

scenario("a commit goes through while NATS is down, and its events follow", async (audience, session) => {
  await system.cluster.nats.kill();
  const posting = await postInTransaction(session, EVENTS, "commit").finally(() => system.cluster.nats.restart());
  audience.postings.push(posting);
  assert.equal(posting.answer.told, "committed", posting.answer.cause);
  assertNone(await audience.audit());
  assert.deepEqual(audience.gaps, []);
});

scenario("those who were away while the stream was lost are each told of the gap", async (audience, session) => {
  await audience.leave();
  audience.postings.push(await postAtOnce(session, eventForAll("lost")));
  const nats = await connect(system.cluster.nats.connectOptions);
  const { streams } = await jetstreamManager(nats);
  await streams.delete(STREAM);
  await eventually(() => streams.info(STREAM)).finally(() => nats.close());
  await audience.join();
  assertNone(await audience.audit());
  assert.equal(audience.gaps.length, audience.subscribers.length);
});

scenario("the checker catches a handler that posts before the commit", async (audience, session) => {
  await order(replicasOf("handler"), { flaw: "posts before the commit" });
  audience.postings.push(await postInTransaction(session, EVENTS, "rollback"));
  await eventually(() => audience.subscribers[0]?.hasHeard("third"));
  assert.deepEqual(rulesBroken(await audience.audit()), ["no event of a rolled-back transaction is heard"]);
});

scenario("the checker catches a coordinator that empties its outbox first", async (audience, session) => {
  const flaw = "empties the outbox before publishing";
  await postWith(audience, session, { point: "before publishing", flaw, strike: (stopped) => stopped.kill() });
  assert.deepEqual(rulesBroken(await audience.audit()), [MISSED]);
});

scenario("the checker catches a broker that resumes at the end of the stream", async (audience, session) => {
  await audience.leave();
  await order(replicasOf("broker"), { flaw: "ignores cursors" });
  audience.postings.push(await postAtOnce(session, eventForAll("skipped")));
  await audience.join();
  assert.deepEqual(rulesBroken(await audience.audit()), [MISSED]);
});
