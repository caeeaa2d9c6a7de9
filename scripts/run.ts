// `make run`: starts Cufflink with the example, makes one transfer, and serves until Ctrl-C.
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { CLI } from "../cli/up/start-parts.ts";
import { Child } from "../cli/up/system/child.ts";
import { messageOf } from "../lib/errors/cufflink-error.ts";

const TRANSFER = JSON.stringify({ ACCOUNT_ID: [10000, 20000], SAMOUNT: "1.00" });

async function showTransfer(url: string): Promise<void> {
  console.log(`\nA transfer from one database to another, through the relay:\n`);
  console.log(`  POST ${url}/v1/services/TRANSFER ${TRANSFER}`);
  const headers = { "content-type": "application/json" };
  const answer = await fetch(`${url}/v1/services/TRANSFER`, { method: "POST", headers, body: TRANSFER }).then(
    async (response) => `${response.status} ${await response.text()}`,
    messageOf,
  );
  console.log(`  ${answer}`);
}

function showNextSteps(url: string): void {
  const password = process.env.CUFFLINK_ADMIN_PASSWORD ? "CUFFLINK_ADMIN_PASSWORD" : "the admin password above";
  console.log(`
In a browser:

  ${url}/editor    the Repository Editor: log on as admin, with ${password}
  ${url}/app/      the bank

Try next, in another shell in this folder:

  curl -H 'content-type: application/json' -d '{"STRING":"hello"}' ${url}/v1/services/TOUPPER
  node dist/cli/main.js call --url ${url} INQUIRY ACCOUNT_ID=10000
  node dist/cli/main.js subscribe --url ${url} 'BANK\\..*'
  node dist/cli/main.js status --url ${url}     # asks for the admin password

Serving until Ctrl-C.`);
}

const up = new Child(process.execPath, [CLI, "up", "--example", ...process.argv.slice(2)], {
  stdio: ["ignore", "pipe", "inherit"],
  orphanSignal: "SIGTERM",
});
for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => up.process.kill(signal));

for await (const line of createInterface(up.process.stdout as Readable)) {
  console.log(line);
  const url = /^ready (\S+)$/.exec(line)?.[1];
  if (url === undefined) continue;
  await showTransfer(url);
  showNextSteps(url);
}
await up.ended;
process.exitCode = up.process.exitCode ?? 1;
