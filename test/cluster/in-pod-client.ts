// Runs in a pod of Cufflink's image, so that its traffic takes the relay's Service as a real client's does.
// It prints a line of JSON when it is under way, works until its input ends, and prints one with what it saw.
import { setTimeout as sleep } from "node:timers/promises";
import { type CufflinkError, connect } from "cufflink/client";

export interface Order {
  readonly url: string;
  readonly logon: Readonly<Record<string, string>>;
  /** Sessions that stay open and call now and then. */
  readonly sessions: number;
  /** What runs beside them, one request at a time for each kind. */
  readonly load: readonly (keyof typeof requests)[];
}

export interface Report {
  /** Requests that succeeded, by kind. */
  readonly done: Record<string, number>;
  readonly failures: readonly { kind: string; at: string; message: string; mayHaveRun: boolean }[];
}

const MAX_RUN_MS = 1_200_000;
const PAUSE_MS = 100;
const SESSION_PAUSE_MS = 1000;

const order: Order = JSON.parse(process.argv[1] as string);
const done: Report["done"] = {};
const failures: Report["failures"][number][] = [];
const until = performance.now() + MAX_RUN_MS;
let running = true;
process.stdin.resume().on("end", () => {
  running = false;
});

const session = await connect(order.url, order.logon);
const { token } = order.load.includes("rest") ? await post("/v1/sessions", order.logon) : { token: "" };

/** Each transfer moves 0.01 from the first branch to the second, so that the second's sum counts them. */
const accounts = () => [10_000, 20_000].map((first) => first + Math.floor(Math.random() * 1000));

const requests = {
  call: () => session.call("TOUPPER", { STRING: "hi" }),
  rest: () => post("/v1/services/TRANSFER", { ACCOUNT_ID: accounts(), SAMOUNT: "0.01" }, token),
  transaction: () =>
    session.transaction(async (tx) => {
      const [from, to] = accounts() as [number, number];
      await tx.call("WITHDRAWAL", { ACCOUNT_ID: from, SAMOUNT: "0.01" });
      await tx.call("DEPOSIT", { ACCOUNT_ID: to, SAMOUNT: "0.01" });
    }),
};

async function post(path: string, body: object, bearer?: string): Promise<{ token: string }> {
  const headers = { "content-type": "application/json", ...(bearer && { authorization: `Bearer ${bearer}` }) };
  const response = await fetch(order.url + path, { method: "POST", headers, body: JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(JSON.stringify(answer)), { mayHaveRun: answer.mayHaveRun });
  return answer;
}

async function repeat(kind: string, request: () => Promise<unknown>, pauseMs: number): Promise<void> {
  do {
    try {
      await request();
      done[kind] = (done[kind] ?? 0) + 1;
    } catch (error) {
      const { message, cause, mayHaveRun = true } = error as CufflinkError;
      failures.push({ kind, at: new Date().toISOString(), message: `${message} ${cause ?? ""}`, mayHaveRun });
    }
    await sleep(pauseMs);
  } while (running && performance.now() < until);
}

const others = await Promise.all(Array.from({ length: order.sessions }, () => connect(order.url, order.logon)));
console.log("{}");
await Promise.all([
  ...order.load.map((kind) => repeat(kind, requests[kind], PAUSE_MS)),
  ...others.map((each) => repeat("session", () => each.call("TOUPPER", { STRING: "hi" }), SESSION_PAUSE_MS)),
]);
await Promise.allSettled([session, ...others].map((each) => each.close()));
if (token)
  await fetch(`${order.url}/v1/sessions/current`, { method: "DELETE", headers: { authorization: `Bearer ${token}` } });
console.log(JSON.stringify({ done, failures } satisfies Report));
