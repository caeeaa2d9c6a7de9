import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import type { Browser, Page } from "playwright-core";
import { connect, type Session } from "../../sdk/client-node/index.ts";
import { type Supervised, spawnServer, startCufflink, type TestCufflink } from "../harness/index.ts";
import { button, complaints, field, launchChromium, openPage } from "./browser.fixture.ts";

export const MULTIPLEX = 6;

/** What all the browser tests share. `page` is the editor, logged on. */
export const system = {} as {
  browser: Browser;
  cufflink: TestCufflink;
  server: Supervised;
  admin: Session;
  page: Page;
};

export async function startSystem(): Promise<void> {
  system.browser = await launchChromium();
  const args = ["--example", "--multiplex", String(MULTIPLEX), "--max-handlers", "2"];
  const cufflink = await startCufflink({ args, env: { CUFFLINK_SETTLE_MS: "1000" } });
  system.cufflink = cufflink;
  system.server = spawnServer(fileURLToPath(new URL("mirror-server.fixture.ts", import.meta.url)), cufflink.env);
  system.admin = await connect(cufflink.url, { user: "admin", password: cufflink.adminPassword });
  [system.page] = await Promise.all([openEditor(), system.server.ready()]);
}

export async function stopSystem(): Promise<void> {
  await system.browser?.close();
  await system.admin?.close();
  await system.server?.kill();
  await system.cufflink?.stop();
}

export function expectNoComplaints(): void {
  assert.deepEqual(complaints.splice(0), []);
}

export async function logOn(page: Page, password = system.cufflink.adminPassword): Promise<void> {
  await field(page, "Password").fill(password);
  await page.keyboard.press("Enter");
}

export async function openEditor(hash = ""): Promise<Page> {
  const page = await openPage(system.browser, `${system.cufflink.url}/editor${hash}`);
  await logOn(page);
  await button(page, "Log off").waitFor();
  return page;
}

export async function closeEditor(page: Page): Promise<void> {
  await button(page, "Log off").click();
  await button(page, "Log on").waitFor();
  await page.context().close();
}

/** The shared page, loaded afresh at a route, so that no test inherits another's state. */
export async function visit(...route: string[]): Promise<Page> {
  const { page, cufflink } = system;
  await page.goto("about:blank");
  await page.goto(`${cufflink.url}/editor#/${route.map(encodeURIComponent).join("/")}`);
  await page.getByRole("heading", { level: 1 }).waitFor();
  return page;
}

export async function load(services: object[]): Promise<void> {
  const { status, stderr } = await system.cufflink.cli(["load", "-"], { input: JSON.stringify({ services }) });
  assert.equal(status, 0, stderr);
}

/** A service in the JSON form, with string parameters of these names. */
export function service(name: string, packageName: string, parameters: string[] = ["A"]): object {
  const params = parameters.map((each) => ({ name: each, type: "string", access: "inout", count: 1 }));
  return { name, package: packageName, exported: true, inbuf: "FML32", outbuf: "FML32", params };
}
