import assert from "node:assert/strict";
import { test } from "node:test";
import type { Advert, Range } from "../../lib/gen/cufflink/v1/repository.ts";
import { advert, offer } from "./catalog.fixture.ts";
import { checkAdvert } from "./check-advert.ts";

const routed = (...ranges: Range[]) => advert("id", [offer("S", { route: { field: "F", ranges } })]);

test("takes open ranges, and ranges that are in order as numbers or as text", () => {
  const good = routed({}, { min: "9", max: "10" }, { min: "10", max: "9" }, { min: "a", max: "b" }, { max: "-5" });
  assert.equal(checkAdvert(good, 127), good);
  assert.ok(checkAdvert({ ...good, address: "[::1]:7000" }, 127));
});

test("names what is wrong with an advert", () => {
  const cases: [Advert | undefined, RegExp][] = [
    [undefined, /holds none/],
    [advert(""), /its id/],
    [advert("ünï"), /its id/],
    [{ ...advert("id"), name: "a\0b" }, /its name/],
    [{ ...advert("id"), address: "host:0" }, /host:port/],
    [{ ...advert("id"), address: "unix:///tmp/socket" }, /host:port/],
    [advert("id", [offer("S".repeat(128))]), /1 to 127/],
    [advert("id", [offer("S"), offer("S")]), /offers S twice/],
    [{ ...advert("id", [offer("S", { resource: "db" })]), unary: true }, /unary/],
    [routed(), /no range/],
    [routed({ min: "20", max: "10" }), /ends before it begins/],
    [routed({ min: "x".repeat(2 ** 20) }), /larger than/],
  ];
  for (const [bad, message] of cases) assert.throws(() => checkAdvert(bad, 127), { reason: "bad-advert", message });
});
