// Compiled beside generated types by types.test.ts, and never run. Each marked line must fail, and no other.
import type { FailureOf, Session } from "cufflink/client";
import { service, withCode } from "cufflink/server";

export async function client(session: Session, failure: FailureOf<"ORDER">): Promise<void> {
  const { data } = await session.call("ORDER", { ID: 1n, LINES: [{ SKU: "a" }] }, { priority: 9 });
  data satisfies { TOTAL: number; PHOTO?: Uint8Array; LINES?: { SKU: string }[] };
  failure.WHY satisfies string | undefined;
  (await session.call("SHOUT", { STRING: "hi" })).data.STRING satisfies string;
  (await session.call("person")).data.AGE satisfies number;
  await session.call("a\"b'/{c}%$`*/é", { "a\"b'/{c}%$`*/é": "text" });
  await session.transact([{ service: "PING" }, { service: "ORDER", data: { ID: 1n } }]);
  // @ts-expect-error: no such service
  await session.call("ODRER", { ID: 1n });
  // @ts-expect-error: only servers know this name
  await session.call("GETPERSON");
  // @ts-expect-error: no such field
  await session.call("ORDER", { ID: 1n, NOTE: "" });
  // @ts-expect-error: nor in a nested buffer
  await session.call("ORDER", { ID: 1n, LINES: [{ SKU: "a", COLOUR: "red" }] });
  // @ts-expect-error: it takes no field
  await session.call("PING", { ID: 1n });
  // @ts-expect-error: a long is a bigint
  await session.call("ORDER", { ID: "1" });
  // @ts-expect-error: a field is required
  await session.call("ORDER");
  // @ts-expect-error: only a failure has it
  data.WHY;
  // @ts-expect-error: it may be absent
  data.PHOTO.length;
  // @ts-expect-error: the data of another service
  await session.transact([{ service: "SHOUT", data: { ID: 1n } }]);
  // @ts-expect-error: a field is required
  await session.transact([{ service: "ORDER" }]);
  await session.transaction(async (tx) => {
    (await tx.call("ORDER", { ID: 1n })).data.TOTAL satisfies number;
    // @ts-expect-error: no such service
    await tx.call("ODRER");
    // @ts-expect-error: the wrong type
    await tx.call("SHOUT", { STRING: 1 });
  });
}

service("SHOUT", { run: ({ STRING }) => ({ STRING: STRING.toUpperCase() }) });
service("GETPERSON", { run: ({ AGE }) => withCode({ AGE: AGE + 1 }, 1) });
service("PING", { run: () => {} });
service("ORDER", { input: { ID: "long" }, output: { TOTAL: "double" }, run: ({ ID }) => ({ TOTAL: Number(ID) }) });
service("ORDER", {
  async run(input, { call, forward }) {
    // @ts-expect-error: no such field
    input.TOTAL;
    // @ts-expect-error: no such service
    await call("ODRER");
    // @ts-expect-error: the wrong type
    forward("SHOUT", { STRING: 1 });
    if (input.ID === 0n) return forward("ORDER", { ID: 1n });
    if (input.ID === 1n) return { TOTAL: 0, LINES: input.LINES };
    return { TOTAL: (await call("person")).data.AGE };
  },
});

// @ts-expect-error: no such service
service("ODRER", { run: () => {} });
// @ts-expect-error: the wrong type
service("ORDER", { run: () => ({ TOTAL: "1" }) });
// @ts-expect-error: a field is required
service("ORDER", { run: () => {} });
// @ts-expect-error: no such field
service("ORDER", { run: async (_input) => ({ TOTAL: 1, FOTO: new Uint8Array() }) });
// @ts-expect-error: nor in a nested buffer
service("ORDER", { run: () => withCode({ TOTAL: 1, LINES: [{ SKU: "a", COLOUR: "red" }] }, 1) });
// @ts-expect-error: the shape has another type
service("ORDER", { input: { ID: "string" }, run: () => ({ TOTAL: 1 }) });
// @ts-expect-error: the shape has another field
service("SHOUT", { output: { TEXT: "string" }, run: () => ({ TEXT: "" }) });
