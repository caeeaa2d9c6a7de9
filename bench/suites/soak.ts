import { MiB } from "../../lib/limits/defaults.ts";
import { connect } from "../../sdk/client-node/index.ts";
import type { Cleanup } from "../frame/cleanup.ts";
import { closedLoop, verify } from "../frame/load.ts";
import { figure, heading, line } from "../frame/report.ts";
import { startOurs } from "../frame/system.ts";
import { openFiles, residentBytes } from "../frame/usage.ts";
import { toUpper } from "../frame/work.ts";

const MINUTES = 10;
const VISITORS = 8;
const CALLS_PER_VISIT = 20;

export async function run(cleanup: Cleanup): Promise<void> {
  heading(`${MINUTES} minutes of sessions that log on, subscribe, call, transfer and log off; MiB/open files`);
  const cufflink = await startOurs(cleanup);
  const processes = await cufflink.status();
  const names = [...new Set(processes.map(({ name }) => name))];
  const visits = closedLoop(VISITORS, (lane) => visit(cufflink.url, lane));
  const print = (cells: string[]): void => line(cells.map((cell) => cell.padEnd(12)).join(""));
  print(["minute", "sessions/s", ...names]);
  for (let minute = 1; minute <= MINUTES; minute += 1) {
    const { count, seconds } = await visits(60_000);
    const usage = names.map((name) => {
      const pids = processes.filter((each) => each.name === name).map(({ pid }) => pid);
      return `${figure(residentBytes(pids) / MiB)}/${openFiles(pids)}`;
    });
    print([String(minute), figure(count / seconds), ...usage]);
  }
}

async function visit(url: string, lane: number): Promise<void> {
  const session = await connect(url);
  const accounts = [10_000 + lane, 20_000 + lane];
  await session.subscribe("BANK\\..*", { filter: `ACCOUNT_ID == ${accounts[0]}` }, () => {});
  const calls = Array.from({ length: CALLS_PER_VISIT }, () => session.call("TOUPPER", toUpper.request(lane)));
  for (const { data } of await Promise.all(calls)) verify(toUpper.isAnswer(data, lane), "TOUPPER");
  await session.call("TRANSFER", { ACCOUNT_ID: accounts, SAMOUNT: "0.01" });
  await session.close();
}
