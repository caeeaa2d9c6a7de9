import { postgres, ServiceFailure, serve, service } from "cufflink/server";
import { applySchema } from "./schema.mjs";

const url = process.env.SHOP_DATABASE_URL;
if (!url) {
  console.error("SHOP_DATABASE_URL is not set. Start `cufflink up --databases shop`, then run: . ./.cufflink/env");
  process.exit(2);
}
await applySchema(url, "CREATE TABLE IF NOT EXISTS stock (item text PRIMARY KEY, units integer NOT NULL)");
const database = postgres(url);

const setStock = service("SET_STOCK", {
  input: { ITEM: "string", UNITS: "integer" },
  database,
  async run({ ITEM, UNITS }, { db }) {
    await db.query("INSERT INTO stock VALUES ($1, $2) ON CONFLICT (item) DO UPDATE SET units = $2", [ITEM, UNITS]);
  },
});

const reserve = service("RESERVE", {
  input: { ITEM: "string" },
  output: { LEFT: "integer" },
  failure: { REASON: "string" },
  database,
  // A call outside a transaction gets one of its own, so the update and the event commit together.
  autotran: true,
  async run({ ITEM }, { db, post }) {
    const take = "UPDATE stock SET units = units - 1 WHERE item = $1 AND units > 0 RETURNING units";
    const [row] = (await db.query(take, [ITEM])).rows;
    if (row === undefined) throw new ServiceFailure({ REASON: `${ITEM} is sold out` });
    await post("SHOP.RESERVED", { ITEM, LEFT: row.units });
    return { LEFT: row.units };
  },
});

await serve({ name: "shop", services: [setStock, reserve], register: { package: "SHOP" } });
console.log("shop is serving");
