import assert from "node:assert/strict";
import { test } from "node:test";
import { type BufferInput, fromBuffer, toBuffer } from "../../lib/buffers/values.ts";
import { Advert } from "../../lib/gen/cufflink/v1/repository.ts";
import { AppServerDefinition, Invocation } from "../../lib/gen/cufflink/v1/server.ts";
import { methodOf } from "../../lib/grpc/method.ts";
import { UnaryClient } from "../../lib/grpc/unary-client.ts";
import { type RouteRange, type ServiceContext, ServiceFailure, service, withCode } from "../../sdk/server/index.ts";
import type { System } from "./system.fixture.ts";

const divide = service("DIVIDE", {
  input: { A: "integer", B: "integer" },
  output: { QUOTIENT: "integer" },
  failure: { WHY: "string" },
  run({ A, B }) {
    if (B === 0) throw new ServiceFailure({ WHY: "zero" }, -3);
    return withCode({ QUOTIENT: Math.trunc(A / B) }, A % B);
  },
});

type Run = (input: BufferInput & { A: number; B: number }, context: ServiceContext) => unknown;

/** Untyped, as in JavaScript, so that `run` can also make mistakes. */
const likeDivide = (name: string, run: Run) => service(name, { ...divide.options, run: run as () => never });

export function callCases(system: System): void {
  test("a server's own definitions carry every kind of field, and are enforced", async (t) => {
    const shape = { ID: "long", RAW: "carray", NOTE: "string?", RATES: "double[]", LINES: [{ SKU: "short" }] } as const;
    await system.serve(t, [
      service("MIRROR", { input: shape, output: shape, run: (input) => input }),
      service("HIDDEN", { exported: false, run() {} }),
    ]);
    const data = { ID: 2n ** 62n, RAW: Uint8Array.of(0, 255), RATES: [1], LINES: [{ SKU: 7 }] };
    assert.deepEqual((await system.session.call("MIRROR", data)).data, data);
    await assert.rejects(system.session.call("MIRROR", { ...data, OTHER: 1 }), { reason: "bad-input" });
    const missing = { reason: "bad-input", message: /ID is missing/, mayHaveRun: false };
    await assert.rejects(system.session.call("MIRROR", { ...data, ID: undefined }), missing);
    await assert.rejects(system.session.call("HIDDEN", {}), { reason: "unknown-service" });
  });

  test("codes and failures pass through nested calls and forwards", async (t) => {
    await system.serve(t, [
      divide,
      likeDivide("NESTS", (input, { call }) => call(divide, input).then(({ data, code }) => withCode(data, code))),
      likeDivide("FORWARDS", (input, { forward }) => forward("DIVIDE", input)),
      likeDivide("CATCHES", (input, { call }) => call("DIVIDE", input).catch(({ code }) => ({ QUOTIENT: code }))),
      likeDivide("IN_PARALLEL", (input, { call }) => Promise.all([call(divide, input), call("NESTS", input)])),
    ]);
    const failure = { errno: "TPESVCFAIL", code: -3, data: { WHY: "zero" } };
    for (const name of ["DIVIDE", "NESTS", "FORWARDS"]) {
      const { code, data } = await system.session.call(name, { A: 7, B: 2 });
      assert.deepEqual([code, data], [1, { QUOTIENT: 3 }]);
      await assert.rejects(system.session.call(name, { A: 7, B: 0 }), failure);
    }
    await assert.rejects(system.session.call("IN_PARALLEL", { A: 7, B: 0 }), failure);
    assert.deepEqual((await system.session.call("CATCHES", { A: 7, B: 0 })).data, { QUOTIENT: -3 });
  });

  test("a service's mistakes reach the caller by name", async (t) => {
    const mistakes: Record<string, [Run, string, RegExp]> = {
      NO_FIELD: [() => ({}), "bad-output", /QUOTIENT is missing/],
      WRONG_TYPE: [() => ({ QUOTIENT: "1" }), "bad-output", /QUOTIENT must be of the type integer/],
      EXTRA_FIELD: [() => ({ QUOTIENT: 1, SECRET: 2 }), "bad-output", /SECRET/],
      RECURSES: [(input, { forward }) => forward("RECURSES", input), "too-deep", /32/],
      HUGE: [() => ({ QUOTIENT: 1, WHY: "x".repeat(5 * 2 ** 20) }), "too-large", /limit is 4194304/],
      NOT_DATA: [() => ({ QUOTIENT: new Date() }), "bad-output", /QUOTIENT.*Date/],
      ODD_CODE: [() => withCode({ QUOTIENT: 1 }, 1.5), "bad-output", /32-bit/],
      ODD_PRIORITY: [(_, { call }) => call("TOUPPER", {}, { priority: 0.5 }), "service-error", /priority 0.5/],
      CALLS_NOBODY: [(_, { call }) => call("NOBODY"), "service-error", /did not catch TPENOENT/],
      THROWS_NULL: [() => Promise.reject(null), "service-error", /threw an error/],
    };
    const services = Object.entries(mistakes).map(([name, [run]]) => likeDivide(name, run));
    await system.serve(t, services);
    for (const [name, [, reason, message]] of Object.entries(mistakes)) {
      await assert.rejects(system.session.call(name, { A: 1, B: 1 }), { reason, message, mayHaveRun: true }, name);
    }
  });

  test("a route gives each server the calls in its ranges", async (t) => {
    const shelf = (SHELF: string, ranges: RouteRange[]) =>
      service("SHELVE", {
        input: { TITLE: "string" },
        output: { SHELF: "string" },
        route: { field: "TITLE", ranges },
        run: () => ({ SHELF }),
      });
    await system.serve(t, [
      shelf("ends", [
        [null, "F"],
        ["T", null],
      ]),
    ]);
    await system.serve(t, [shelf("middle", [["G", "M"]])]);
    const shelve = async (TITLE: string) => (await system.session.call("SHELVE", { TITLE })).data.SHELF;
    assert.deepEqual(await Promise.all(["Emma", "F", "G", "Ulysses"].map(shelve)), ["ends", "ends", "middle", "ends"]);
    await assert.rejects(shelve("Persuasion"), { reason: "no-server", mayHaveRun: false });
  });

  test("a server with a bad definition does not start", async (t) => {
    await assert.rejects(
      system.serve(t, [service("BAD", { buffer: "STRING", input: { A: "string", B: "string" }, run() {} })]),
      {
        reason: "bad-definition",
        message: /takes one parameter/,
      },
    );
  });

  test("the unary Call runs a service with no handler", async (t) => {
    const nests = likeDivide("NESTS", (input, { call }) => call(divide, input));
    const { id, address } = await system.serve(t, [divide, nests]);
    const [row] = await system.cufflink.query(`SELECT encoded FROM cufflink_repository.adverts WHERE id = '${id}'`);
    const client = new UnaryClient("server", [address], { serverKey: Advert.decode(row?.encoded).key });
    t.after(() => client.close());
    const call = (name: string, data: BufferInput) => {
      const invocation = { ...Invocation.decode(new Uint8Array()), service: name, buffer: toBuffer(data) };
      return client.call(methodOf(AppServerDefinition, "call"), invocation, { timeoutMs: 30_000 });
    };
    const { code, payload } = await call("DIVIDE", { A: 9, B: 4 });
    assert.deepEqual([code, payload?.$case === "buffer" && fromBuffer(payload.value)], [1, { QUOTIENT: 2 }]);
    assert.equal((await call("DIVIDE", { A: 9, B: 0 })).failed, true);
    await assert.rejects(call("DIVIDE", { A: "9", B: 4 }), { reason: "bad-input" });
    await assert.rejects(call("NESTS", { A: 9, B: 4 }), { message: /needs a handler/ });
    await assert.rejects(call("NOBODY", {}), { reason: "unknown-service" });
  });
}
