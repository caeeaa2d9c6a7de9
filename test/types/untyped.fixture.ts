// Compiled without generated types by types.test.ts, and never run.
import type { Session } from "cufflink/client";
import { service } from "cufflink/server";

export async function client(session: Session, name: string): Promise<void> {
  (await session.call(name, { ANY: [1, 2] })).data.THING.length;
  (await session.call<{ TOTAL: number }>("ORDER")).data.TOTAL satisfies number;
  await session.transaction((tx) => tx.call("ANY", { THING: 1n }, { priority: 1 }));
  await session.transact([{ service: name }, { service: "ANY", data: { THING: "" } }]);
  service(name, { run: (input, { forward }) => (input.ANY ? forward(name) : { THING: input.THING }) });
  // @ts-expect-error: no buffer holds a boolean
  await session.call(name, { ANY: true });
}
