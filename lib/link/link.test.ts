import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import fc from "fast-check";
import { TrunkResponseBatch } from "../gen/cufflink/v1/trunk.ts";
import { KiB, MiB } from "../limits/defaults.ts";
import { Link } from "./link.ts";

/** Pulses are given by hand. */
const NEVER_MS = 2 ** 30;

const frameOf = (number, bytes = 1) => ({ channels: [number], body: { $case: "batch", value: new Uint8Array(bytes) } });

/** A pinger and a responder on a wire that can be stalled. */
function linked(t, options = {}) {
  const ends = ["pinger", "responder"].map((role) => ({
    role,
    frames: [],
    messages: [],
    events: [],
    stalled: undefined,
  }));
  for (const [index, end] of ends.entries()) {
    const other = ends[1 - index];
    const pipe = {
      listen() {},
      write(message, written) {
        end.messages.push(message);
        const deliver = () => {
          written();
          other.link.onMessage(message);
        };
        if (end.stalled) end.stalled.push(deliver);
        else deliver();
      },
      close() {},
    };
    const codecs = { sends: TrunkResponseBatch, receives: TrunkResponseBatch };
    end.link = new Link(
      pipe,
      { ...codecs, role: end.role, heartbeatMs: NEVER_MS, ...options },
      {
        onFrame: ({ channels }) => end.frames.push(channels[0]),
        onClose: ({ reason }) => end.events.push(reason),
        onGoAway: () => end.events.push(`go away after ${end.frames.length}`),
        onDrain: () => end.events.push("drain"),
      },
    );
    end.flow = () => {
      const held = end.stalled ?? [];
      end.stalled = undefined;
      for (const deliver of held) deliver();
    };
    t.after(() => end.link.close());
  }
  return ends;
}

test("the frames of one turn leave as one message", async (t) => {
  const [near, far] = linked(t);
  for (const number of [1, 2, 3]) near.link.send(frameOf(number));
  assert.equal(near.messages.length, 0);
  await nextTurn();
  assert.deepEqual([near.messages.length, far.frames], [1, [1, 2, 3]]);
});

test("frames arrive once and in order through any stalls, in messages of a bounded size", async (t) => {
  const step = fc.oneof(fc.nat(300 * KiB), fc.nat(100), fc.constantFrom("turn", "stall", "flow", "ping"));
  const property = fc.asyncProperty(fc.array(step, { maxLength: 30 }), async (steps) => {
    const [near, far] = linked(t);
    const sent = [];
    for (const each of steps) {
      if (each === "turn") await nextTurn();
      else if (each === "stall") near.stalled ??= [];
      else if (each === "flow") near.flow();
      else if (each === "ping") near.link.ping();
      else near.link.send(frameOf(sent.push(sent.length + 1), each));
    }
    near.flow();
    await nextTurn();
    assert.deepEqual([far.frames, near.link.queuedBytes], [sent, 0]);
    assert.equal(far.messages.length, steps.filter((each) => each === "ping").length);
    for (const message of near.messages) {
      assert.ok(message.length <= 256 * KiB || TrunkResponseBatch.decode(message).frames.length === 1);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test("a link that is answered stays open, and one that hears nothing closes", async (t) => {
  const [near, far] = linked(t);
  const pulse = async (count) => {
    for (let done = 0; done < count; done += 1) {
      near.link.onPulse();
      far.link.onPulse();
      await nextTurn();
    }
  };
  await pulse(20);
  assert.deepEqual([near.events, far.events], [[], []]);
  near.stalled = [];
  await pulse(4);
  assert.deepEqual([near.events, far.events], [["connection-lost"], []]);
  await pulse(3);
  assert.deepEqual(far.events, ["connection-lost"]);
});

test("a stalled link reports congestion, and the end of it", async (t) => {
  const [near, far] = linked(t);
  near.stalled = [];
  let count = 0;
  while (!near.link.congested) near.link.send(frameOf(++count, 4 * MiB));
  assert.equal(count, 8);
  await nextTurn();
  near.flow();
  await nextTurn();
  assert.deepEqual([near.events, far.frames.length], [["drain"], 8]);
});

test("a link closes when its queue passes the limit in bytes", (t) => {
  const [near] = linked(t, { maxQueuedBytes: 1000 });
  near.link.send(frameOf(1, 900));
  assert.deepEqual(near.events, []);
  near.link.send(frameOf(2, 900));
  assert.deepEqual(near.events, ["overloaded"]);
});

test("a go-away is heard after the frames of its message, and a close sends what is queued", (t) => {
  const [near, far] = linked(t);
  far.link.send(frameOf(1));
  far.link.goAway();
  far.link.send(frameOf(2));
  far.link.close();
  assert.deepEqual(near.events, ["go away after 2"]);
});

test("a batch that cannot be decoded closes the link with that cause", (t) => {
  const [near] = linked(t);
  near.link.onMessage(Uint8Array.of(0x0a, 0x7f));
  assert.deepEqual(near.events, ["malformed-frame"]);
});
