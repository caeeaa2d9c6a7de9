// A client for a network that the test's own process is not in. It answers each line of input with one of JSON.
import { once } from "node:events";
import { connect as connectTcp } from "node:net";
import { createInterface } from "node:readline";
import { connect } from "../../sdk/client-node/index.ts";
import { transfer } from "./bank.fixture.ts";

const session = await connect(process.argv[2] as string);
const heard: unknown[] = [];
await session.subscribe("BANK\\.DEPOSIT", {}, ({ data }) => void heard.push(data.ACCOUNT_ID));

const commands: Record<string, (argument: string) => Promise<unknown>> = {
  transfer: (from) => transfer(session, Number(from)).then(() => "committed"),
  balance: async (id) => (await session.call("INQUIRY", { ACCOUNT_ID: Number(id) }, { timeoutMs: 3000 })).data.SBALANCE,
  heard: async () => heard,
  async reach(address) {
    const [host, port] = address.split(":");
    const socket = connectTcp(Number(port), host);
    await once(socket, "connect");
    socket.destroy();
    return "open";
  },
};

for await (const line of createInterface({ input: process.stdin })) {
  const [name = "", argument = ""] = line.split(" ");
  console.log(
    JSON.stringify(await commands[name]?.(argument).catch((error) => ({ error: error.reason ?? error.code }))),
  );
}
