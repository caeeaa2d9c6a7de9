import fc from "fast-check";

/** make test-fuzz FUZZ_SEED=7 FUZZ_SCALE=100 */
export function budget(runs) {
  return { seed: Number(process.env.FUZZ_SEED || 1), numRuns: runs * Number(process.env.FUZZ_SCALE || 1) };
}

const SPLINTERS = ["\xff\xff\xff\xff\x0f", "\x80\x80\x80\x80\x80\x80\x80\x80\x80\x01", "\0", "\xc3", "\xed\xa0\x80"]
  .concat(['"', "\\", "\\ud800", "{", "[", "]", "}", ",", ":", "null", "1e999", "-0", '"__proto__":', "9".repeat(30)])
  .map((text) => Buffer.from(text, "latin1"));

const mutation = fc.record({
  at: fc.nat(),
  drop: fc.nat(4),
  insert: fc.oneof(fc.constantFrom(...SPLINTERS), fc.uint8Array({ maxLength: 4 })),
  repeat: fc.oneof({ arbitrary: fc.constant(1), weight: 9 }, fc.nat(2000)),
});

/** Sound messages with a few bytes dropped, put in or repeated, which get further than random ones. */
export function damaged(...sound) {
  return fc.tuple(fc.constantFrom(...sound), fc.array(mutation, { maxLength: 3 })).map(([message, mutations]) =>
    mutations.reduce((bytes, { at, drop, insert, repeat }) => {
      const start = at % (bytes.length + 1);
      return Buffer.concat([bytes.subarray(0, start), ...Array(repeat).fill(insert), bytes.subarray(start + drop)]);
    }, Buffer.from(message)),
  );
}

export const SOUND_JSON = '{"TEXT":"zo\\u00eb","BYTES":"AAE=","LONGS":["-1",2],"ROWS":[{"N":1,"TAGS":["a"]},{}]}';

export const SOUND_BUFFER = {
  fields: [
    { name: "TEXT", strings: ["zoë"] },
    { name: "LONGS", longs: ["-1"] },
    { name: "ROWS", buffers: [{ fields: [{ name: "N", doubles: [1] }] }, {}] },
  ],
};
