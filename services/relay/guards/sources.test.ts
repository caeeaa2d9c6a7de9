import assert from "node:assert/strict";
import { test } from "node:test";
import { Sources } from "./sources.ts";

test("a forwarded address is believed only from a configured proxy, and only as far back as proxies go", () => {
  const sources = new Sources(["10.0.0.0/8"]);
  assert.equal(new Sources().of("10.0.0.1", "192.0.2.1"), "10.0.0.1");
  assert.equal(sources.of("198.51.100.1", "192.0.2.1"), "198.51.100.1");
  assert.equal(sources.of("::ffff:10.0.0.1", "203.0.113.9, 192.0.2.1, 10.0.0.2"), "192.0.2.1");
  assert.equal(sources.of("10.0.0.1", "<script>"), "10.0.0.1");
});

test("an IPv6 client counts by its /64, however it is written", () => {
  const addresses = [
    "2001:db8::1",
    "2001:DB8:0:0:ffff:1:2:3",
    "2001:db8:0:1::",
    "fe80::1%eth0",
    "::ffff:c000:201",
    "::1",
  ];
  assert.deepEqual(
    addresses.map((address) => new Sources().of(address)),
    ["2001:db8:0:0::/64", "2001:db8:0:0::/64", "2001:db8:0:1::/64", "fe80:0:0:0::/64", "192.0.2.1", "::1"],
  );
});
