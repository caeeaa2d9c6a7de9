import assert from "node:assert/strict";
import { it } from "node:test";
import { button, complaints, field, inspect, openPage, see } from "./browser.fixture.ts";
import { closeEditor, logOn, system, visit } from "./system.fixture.ts";

export function sessionTests(): void {
  it("the pages come from the relay alone, under a strict policy", async () => {
    const { url } = system.cufflink;
    const policy = (await fetch(`${url}/editor`)).headers.get("content-security-policy");
    assert.match(policy, /^default-src 'none'; script-src 'self'; /);
    assert.doesNotMatch(policy, /unsafe|\*|data:/);
    assert.equal((await fetch(`${url}/editor/`)).url, `${url}/editor`);
    for (const path of ["editor/none.js", "editor/..%2findex.html", "app/..%2f..%2f..%2fpackage.json"]) {
      assert.ok([400, 403, 404].includes((await fetch(`${url}/${path}`)).status), path);
    }
  });

  it("a logon names what is wrong, leads to the address asked for, and lasts until the logoff", async () => {
    const page = await openPage(system.browser, `${system.cufflink.url}/editor#/services/INQUIRY`);
    await logOn(page, "not it");
    await see(page, "the user or the password is wrong");
    await inspect(page, "logon");
    await field(page, "User").fill("guest");
    await logOn(page);
    await see(page, "the editor needs the admin role");
    await field(page, "User").fill("admin");
    await logOn(page);
    await page.getByRole("heading", { name: "INQUIRY" }).waitFor();
    await page.reload();
    await page.getByRole("heading", { name: "INQUIRY" }).waitFor();
    const [token] = await page.evaluate(() => Object.values(sessionStorage));
    await closeEditor(page);
    const headers = { authorization: `Bearer ${token}` };
    assert.equal((await fetch(`${system.cufflink.url}/v1/services`, { headers })).status, 401);
  });

  it("unsaved work outlasts a lost relay and an ended session", async () => {
    const page = await visit("services", "ECHO");
    await field(page, "Description").fill("Gives back its bytes");
    const relay = (await system.cufflink.status()).find(({ name }) => name === "relay");
    const told = see(page, "The gateway is out of reach");
    process.kill(relay.pid, "SIGKILL");
    await told;
    await page.getByText("The gateway is out of reach").waitFor({ state: "detached" });
    complaints.splice(0, Infinity, ...complaints.filter((text) => !text.startsWith("WebSocket connection")));

    await button(page, "Delete service").click();
    const [token] = await page.evaluate(() => Object.values(sessionStorage));
    await fetch(`${system.cufflink.url}/v1/sessions/current`, {
      method: "DELETE",
      headers: { authorization: `Bearer ${token}` },
    });
    await see(page, "Your session has ended");
    await logOn(page);
    await button(page, "Save").click();
    await see(page, "All changes are saved");
    assert.equal((await system.admin.describe("ECHO")).description, "Gives back its bytes");
  });
}
