import { connect } from "cufflink/client";

const session = await connect(process.env.CUFFLINK_URL ?? "http://127.0.0.1:8080");
try {
  await session.call("SET_STOCK", { ITEM: "hat", UNITS: 5 });
  const { data } = await session.call("RESERVE", { ITEM: "hat" });
  console.log(`reserved a hat, ${data.LEFT} left`);
} finally {
  await session.close();
}
