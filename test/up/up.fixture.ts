import assert from "node:assert/strict";
import { eventually } from "../harness/index.ts";
import { liveProcesses, type ProcessRow } from "../harness/processes.ts";

/** Resolves to the body of a REST call's answer, which must be a success. */
export async function post(url: string, path: string, body: object) {
  const headers = { "content-type": "application/json" };
  const response = await fetch(url + path, { method: "POST", headers, body: JSON.stringify(body) });
  const text = await response.text();
  assert.equal(response.status, 200, `${path}: ${text}`);
  return JSON.parse(text);
}

export async function call(url: string, service: string, data: object) {
  return (await post(url, `/v1/services/${service}`, data)).data;
}

export function transfer(url: string, from: number, to: number, amount: string) {
  return call(url, "TRANSFER", { ACCOUNT_ID: [from, to], SAMOUNT: amount });
}

export function balances(url: string, ...accounts: number[]): Promise<string[]> {
  return Promise.all(accounts.map(async (account) => (await call(url, "INQUIRY", { ACCOUNT_ID: account })).SBALANCE));
}

export function survivors(processes: readonly ProcessRow[]): ProcessRow[] {
  return liveProcesses().filter((live) => processes.some(({ pid, name }) => pid === live.pid && name === live.name));
}

export function allEnd(processes: readonly ProcessRow[]): Promise<void> {
  return eventually(() => assert.deepEqual(survivors(processes), []));
}
