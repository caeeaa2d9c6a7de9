import { parameter, service } from "../../lib/definitions/definitions.fixture.ts";

export const ODD_NAME = "a\"b'/{c}%$`*/é";
export const ODD_TEXT = 'ends */ here\n// @ts-nocheck\u2028export const x: 1 = 2; <script>[a](b) """ \\';

const line = [parameter("SKU", "string", "inout", { requiredCount: 1 }), parameter("QUANTITY", "short")];

export const definitions = [
  service("STRING", [], { name: "SHOUT" }),
  service("FML32", [], { name: "PING" }),
  service("FML32", [], { name: "ping" }),
  service(
    "FML32",
    [
      parameter("ID", "long", "in", { requiredCount: 1 }),
      parameter("LINES", "fml32", "inout", { count: 0, children: line }),
      parameter("TOTAL", "double", "out", { requiredCount: 1 }),
      parameter("PHOTO", "carray", "out"),
      parameter("WHY", "string", "err"),
    ],
    { name: "ORDER" },
  ),
  service("VIEW32", [parameter("AGE", "integer")], { name: "person", target: "GETPERSON" }),
  service(
    "FML32",
    ["__proto__", "toString", ODD_NAME].map((name) => parameter(name, "string", "inout", { description: ODD_TEXT })),
    { name: ODD_NAME, description: ODD_TEXT },
  ),
];
