import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { connect } from "../../sdk/client-node/index.ts";
import { descendantsOf, eventually, Program, reservePort, scratchFolder, startCufflink } from "../harness/index.ts";

const HEARTBEAT_MS = 1000;
const IDLE_TIMEOUT_MS = 4000;

const cufflink = await startCufflink({
  args: ["--example"],
  env: { CUFFLINK_CLIENT_HEARTBEAT_MS: String(HEARTBEAT_MS) },
});
const [httpPort, grpcPort] = [await reservePort(), await reservePort()];
const urls = { WebSocket: `http://127.0.0.1:${httpPort}`, gRPC: `grpc://127.0.0.1:${grpcPort}` };
const folder = scratchFolder();

// As an ingress controller sets it up, with its timers shortened: an idle connection is closed, and after
// a reload the old workers are ended with whatever they still hold. Buffering is left on.
writeFileSync(
  join(folder, "nginx.conf"),
  `daemon off; pid nginx.pid; error_log stderr; worker_shutdown_timeout 1s;
  events {}
  http {
    access_log off;
    ${["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`).join(" ")}
    server {
      listen 127.0.0.1:${httpPort};
      location / {
        proxy_pass ${cufflink.url};
        proxy_http_version 1.1;
        proxy_set_header Host $http_host;
        proxy_set_header Upgrade $http_upgrade;
        proxy_set_header Connection $http_connection;
        proxy_read_timeout ${IDLE_TIMEOUT_MS}ms;
      }
    }
    server {
      listen 127.0.0.1:${grpcPort} http2;
      client_max_body_size 0;
      client_body_timeout ${IDLE_TIMEOUT_MS}ms;
      location / {
        grpc_pass grpc://${new URL(cufflink.url).host};
        grpc_set_header Host $http_host;
        grpc_read_timeout ${IDLE_TIMEOUT_MS}ms;
      }
    }
  }`,
);
const nginx = new Program("nginx", ["-e", "stderr", "-p", folder, "-c", "nginx.conf"]);
after(() => Promise.all([nginx.stop(), cufflink.stop()]));
await eventually(async () => (await fetch(`${urls.WebSocket}/v1/services`)).ok);

/** Resolves when the old workers, and with them every connection, are gone. */
async function reload(): Promise<void> {
  const workers = () => descendantsOf(nginx.pid).map(({ pid }) => pid);
  const old = workers();
  process.kill(nginx.pid, "SIGHUP");
  await eventually(() => workers().length > 0 && !workers().some((pid) => old.includes(pid)));
}

/** Posts numbered events past the proxy until it has been reloaded, and one more. Resolves to their numbers. */
async function postAcrossReload(name: string): Promise<number[]> {
  const poster = await connect(cufflink.url, { user: "admin", password: cufflink.adminPassword });
  const posted: number[] = [];
  const post = () => poster.post(name, { N: posted.push(posted.length + 1) });
  let reloaded = false;
  const reloading = reload().finally(() => {
    reloaded = true;
  });
  while (!reloaded) await post();
  await reloading;
  await post();
  await poster.close();
  return posted;
}

for (const [protocol, url] of Object.entries(urls)) {
  test(`${protocol}: a session calls, commits and hears every event once across a reload`, async (t) => {
    const session = await connect(url);
    t.after(() => session.close());
    const heard: number[] = [];
    await session.subscribe(protocol, {}, ({ data }) => void heard.push(Number(data.N)));
    assert.equal((await session.call("TOUPPER", { STRING: "before" })).data.STRING, "BEFORE");

    const posted = await postAcrossReload(protocol);
    await eventually(() => heard.length >= posted.length);
    assert.deepEqual(heard, posted);
    const { data } = await session.call("TRANSFER", { ACCOUNT_ID: [10_000, 20_000], SAMOUNT: "1.00" });
    assert.equal((data.SBALANCE as string[]).length, 2);
  });
}

/** Reads a stream as a browser does, until it breaks or `enough` says so. */
async function readEvents(response: Response, state: { lastId: string; heard: number[] }, enough: () => boolean) {
  let rest = "";
  const reader = (response.body as ReadableStream).pipeThrough(new TextDecoderStream()).getReader();
  while (!enough()) {
    const { value } = await reader.read().catch(() => ({ value: undefined }));
    if (value === undefined) return;
    const blocks = (rest + value).split("\n\n");
    rest = blocks.pop() as string;
    for (const block of blocks) {
      state.lastId = /^id: ?(.*)$/m.exec(block)?.[1] ?? state.lastId;
      const number = /^data:.*"N":"?(\d+)/m.exec(block)?.[1];
      if (number !== undefined) state.heard.push(Number(number));
    }
  }
  await reader.cancel();
}

test("server-sent events: Last-Event-ID resumes a stream that the reload cut, with no gap", async () => {
  const url = `${urls.WebSocket}/v1/events?expr=SSE`;
  const state = { lastId: "", heard: [] as number[] };
  const first = await fetch(url);
  const [posted] = await Promise.all([postAcrossReload("SSE"), readEvents(first, state, () => false)]);
  assert.ok(state.heard.length > 0 && state.heard.length < posted.length);

  const second = await fetch(url, { headers: { "last-event-id": state.lastId } });
  await readEvents(second, state, () => state.heard.length >= posted.length);
  assert.deepEqual(state.heard, posted);
});

test("heartbeats keep all three open through twice the proxy's idle timeout", async () => {
  const sessions = await Promise.all(Object.values(urls).map((url) => connect(url)));
  const states: string[] = [];
  for (const session of sessions) session.onStateChange((state) => states.push(state));
  const stream = await fetch(`${urls.WebSocket}/v1/events?expr=QUIET`);
  const until = performance.now() + 2 * IDLE_TIMEOUT_MS;
  await readEvents(stream, { lastId: "", heard: [] }, () => performance.now() > until);
  assert.ok(performance.now() > until, "the event stream was cut");
  assert.deepEqual(states, []);
  await Promise.all(sessions.map((session) => session.close()));
});
