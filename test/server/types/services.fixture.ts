// Compiled by types.test.ts and never run. Each marked line must fail to compile, and no other.
import { postgres, service, withCode } from "cufflink/server";

const order = service("ORDER", {
  input: { ID: "long", NOTE: "string?", TAGS: "string[]", ADDRESS: { CITY: "string" }, LINES: [{ QUANTITY: "short" }] },
  output: { TOTAL: "double", PHOTO: "carray?", WARNINGS: "string[]" },
  run(input) {
    input satisfies {
      ID: bigint;
      NOTE?: string;
      TAGS: string[];
      ADDRESS: { CITY: string };
      LINES: { QUANTITY: number }[];
    };
    // @ts-expect-error: no such field
    input.IDENTIFIER;
    // @ts-expect-error: it may be absent
    input.NOTE.length;
    // @ts-expect-error: a long is a bigint
    input.ID satisfies number;
    return input.TAGS.length > 0 ? { TOTAL: 1 } : withCode({ TOTAL: 1, WARNINGS: ["no tags"] }, 7);
  },
});

// @ts-expect-error: the output lacks its field
service("MISSPELT", { output: { TOTAL: "double" }, run: () => ({ TOTL: 1 }) });
// @ts-expect-error: the output has the wrong type
service("MISTYPED", { output: { TOTAL: "double" }, run: async () => ({ TOTAL: "1" }) });
// @ts-expect-error: the same with a code
service("CODED", { output: { TOTAL: "double" }, run: () => withCode({ TOTAL: "1" }, 1) });
// @ts-expect-error: it returns nothing
service("SILENT", { output: { TOTAL: "double" }, run: () => {} });
// @ts-expect-error: no such type
service("UNKNOWN", { input: { TOTAL: "decimal" }, run: () => {} });
// @ts-expect-error: it has no database
service("NO_DATABASE", { run: async (_input, { db }) => void (await db.query("SELECT 1")) });

service("CALLER", {
  database: postgres("postgres://localhost/shop"),
  output: { TOTAL: "double" },
  async run(input, { db, call, forward }) {
    await db.query("SELECT 1");
    if (input.ANYTHING) return forward("ORDER", input);
    // @ts-expect-error: a typed call checks its data
    await call(order, { ID: 1n, ADDRESS: { TOWN: "Ayr" } });
    const { data } = await call(order, { ID: 1n, ADDRESS: { CITY: "Ayr" } });
    // @ts-expect-error: and types its reply
    data.TOTL;
    return { TOTAL: data.TOTAL };
  },
});
