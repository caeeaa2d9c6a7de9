// The app whose data the dumps hold. With LEDGER_CRASHES_AT set, it leaves behind what a crash does.
import { postgres, serve, service, typed } from "cufflink/server";

const { LEDGER_DATABASE_URL: url = "", LEDGER_CRASHES_AT: fatalMemo } = process.env;
const database = postgres(url);

const enter = service("ENTER", {
  input: { MEMO: "string", AMOUNT: "long" },
  output: { ENTRIES: "integer" },
  database,
  async run({ MEMO, AMOUNT }, { db, post }) {
    if (MEMO === fatalMemo) database.commit = () => process.exit(1);
    await db.query("INSERT INTO entries VALUES ($1, $2)", [MEMO, AMOUNT]);
    await post("LEDGER.ENTERED", { MEMO, AMOUNT, RATE: typed("double", 0.5), SEAL: Uint8Array.of(0, 255) });
    return { ENTRIES: (await db.query("SELECT FROM entries")).rows.length };
  },
});

const list = service("LIST", {
  output: { MEMO: "string[]" },
  database,
  async run(_input, { db }) {
    const { rows } = await db.query<{ memo: string }>("SELECT memo FROM entries ORDER BY amount");
    return { MEMO: rows.map(({ memo }) => memo) };
  },
});

const audit = service("AUDIT", {
  run({ MEMO }, { event }) {
    console.log(`audited ${MEMO} ${event?.id}`);
  },
});

if (fatalMemo !== undefined) database.forget = () => Promise.reject(new Error("the markers are kept for the dump"));

// Without AUDIT, the trigger's calls have to wait.
await serve({ name: "ledger", services: fatalMemo === undefined ? [enter, list, audit] : [enter, list] });
