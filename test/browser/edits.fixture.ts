import assert from "node:assert/strict";
import { it } from "node:test";
import type { Page } from "playwright-core";
import { button, confirm, field, inspect, link, region, see } from "./browser.fixture.ts";
import { closeEditor, load, openEditor, service, system, visit } from "./system.fixture.ts";

const MARKUP = `<img src=x onerror="alert(1)">/#?%`;

const stored = (name: string) => system.admin.describe(name);

async function save(page: Page): Promise<void> {
  await button(page, "Save").click();
  await see(page, "All changes are saved");
}

export function editTests(): void {
  it("a service is added by keyboard, with each mistake shown at its field", addByKeyboard);
  it("services are exported, moved and deleted, and packages renamed", organize);
  it("the second of two admins is told, and loses nothing", conflict);
  it("markup in every text field stays text", markup);
}

async function addByKeyboard(): Promise<void> {
  const page = await visit();
  await inspect(page, "packages");
  await button(page, "New package").press("Enter");
  await page.keyboard.type("EXAMPLE");
  await see(page, "The name is taken");
  await field(page, "Package name").fill("SHOP");
  await page.keyboard.press("Enter");
  await see(page, "This package has no services yet");
  await link(page, "New service").press("Enter");
  await field(page, "Name").fill("ECHO");
  await button(page, "Add parameter").press("Enter");
  for (const keys of ["LINES", "\t", "fml", "\t", "\t", "x"])
    await (keys === "\t" ? page.keyboard.press("Tab") : page.keyboard.type(keys));
  await button(page, "Add member").press("Enter");
  await page.keyboard.type("SKU");
  await button(page, "More").first().press("Enter");
  await button(page, "Save").press("Enter");
  await page.locator("[aria-invalid=true]:focus").waitFor();
  await see(page, "Another service has this name");
  assert.equal(await field(page, "Count").first().getAttribute("aria-invalid"), "true");
  await inspect(page, "mistakes");

  await page.getByRole("link", { name: "Live" }).press("Enter");
  await see(page, "Leave without saving?");
  await page.keyboard.press("Escape");
  await field(page, "Count").first().fill("0");
  await field(page, "Name").fill("ORDER");
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name: "ORDER" }).waitFor();
  const { package: owner, parameters } = await stored("ORDER");
  assert.deepEqual([owner, parameters[0].count, parameters[0].children[0].name], ["SHOP", 0, "SKU"]);

  await button(page, "Remove SKU").press("Enter");
  await field(page, "Name").fill("PURCHASE");
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name: "PURCHASE" }).waitFor();
  assert.deepEqual((await stored("PURCHASE")).parameters[0].children, []);
  await assert.rejects(stored("ORDER"), { reason: "unknown-service" });
  await field(page, "Description").fill("never saved");
  await page.getByRole("link", { name: "Live" }).press("Enter");
  await confirm(page, "Discard my changes");
  await region(page, "Handlers").waitFor();
}

async function organize(): Promise<void> {
  await load([service("ONE", "OLD"), service("TWO", "OLD", ["A", "B"]), service("THREE", "OLD")]);
  const page = await visit("packages", "OLD");
  await field(page, "Select all").check();
  await button(page, "Unexport").click();
  await page.getByRole("main").getByText("Unexported").nth(2).waitFor();
  assert.doesNotMatch(await (await fetch(`${system.cufflink.url}/v1/services`)).text(), /"(ONE|TWO|THREE)"/);
  await field(page, "Select ONE").uncheck();
  await button(page, "Export").click();
  await page.getByRole("main").getByText("Exported", { exact: true }).nth(1).waitFor();
  await inspect(page, "package");
  await field(page, "Select TWO").uncheck();
  await button(page, "Move").click();
  await field(page, "To package").selectOption({ label: "PROBE" });
  await confirm(page, "Move");
  assert.equal((await stored("THREE")).package, "PROBE");

  await button(page, "Rename").click();
  await field(page, "Package name").fill("NEW");
  await confirm(page, "Rename");
  await page.getByRole("heading", { name: "NEW" }).waitFor();
  await button(page, "Delete package").click();
  await see(page, "2 services with 3 parameters: ONE, TWO");
  await inspect(page, "delete");
  await confirm(page, "Delete");
  await assert.rejects(stored("TWO"), { reason: "unknown-service" });

  await visit("services", "TWO", "history");
  await page.getByRole("main").getByText("removed").click();
  await see(page, "- param name=B type=string");
  await button(page, "Restore as it was before").click();
  await confirm(page, "Restore");
  assert.deepEqual([(await stored("TWO")).package, (await stored("TWO")).parameters.length], ["NEW", 2]);
}

async function conflict(): Promise<void> {
  await load([service("SHARED", "TEAM", ["A", "B"])]);
  const [second, first] = await Promise.all([visit("services", "SHARED"), openEditor("#/services/SHARED")]);
  await field(second, "Description").fill("from the second");
  await field(second, "Count").first().fill("3");
  // A hidden tab does not poll, so it is the repository that has to refuse this save.
  await second.evaluate(() => Object.defineProperty(document, "hidden", { value: true }));
  await field(first, "Parameter name").last().fill("RENAMED");
  await see(first, "This breaks callers");
  await save(first);
  await closeEditor(first);

  await button(second, "Save").click();
  await see(second, "admin changed this service while you were editing it");
  await see(second, "+ param name=RENAMED");
  assert.equal((await stored("SHARED")).description, "");
  await inspect(second, "conflict");
  await button(second, "Merge with my changes").click();
  await save(second);
  const { description, parameters } = await stored("SHARED");
  assert.deepEqual(
    [description, ...parameters.map(({ name, count }) => `${name} ${count}`)],
    ["from the second", "A 3", "RENAMED 1"],
  );

  await visit("history");
  await second.locator("summary").first().click();
  await see(second, '+ description="from the second"');
  await inspect(second, "history");
}

async function markup(): Promise<void> {
  const page = await visit("new");
  const staysText = async (where: Pick<Page, "getByText">): Promise<void> => {
    await see(where, MARKUP);
    assert.equal(await page.locator("img[src=x]").count(), 0);
  };
  await field(page, "Input buffer").selectOption({ label: "VIEW32" });
  await button(page, "Add parameter").click();
  await button(page, "More").click();
  await field(page, "Has a null value").check();
  for (const input of await page.getByRole("main").locator("textarea, input:not([type], [inputmode])").all())
    await input.fill(MARKUP);
  await button(page, "Save").click();
  await staysText(page.getByRole("heading", { level: 1 }));
  const { package: owner, target, inputView, description, parameters } = await stored(MARKUP);
  const [{ name, nullValue, description: about }] = parameters;
  assert.deepEqual([owner, target, inputView, description, name, nullValue, about], Array(7).fill(MARKUP));

  await link(page, "Test").click();
  await field(page, MARKUP).fill(MARKUP);
  await button(page, "Call").click();
  await see(page, "TPENOENT");
  await staysText(region(page, "Reply"));
  await link(page, "History").click();
  await page.locator("summary").click();
  await page.locator("ins").first().waitFor();
  await staysText(page.locator("summary"));
  await visit("packages", MARKUP);
  await page.getByRole("searchbox").fill(MARKUP);
  await staysText(page.getByRole("navigation", { name: "Repository" }));
  await button(page, "Delete package").click();
  await staysText(page.getByRole("dialog"));
  await confirm(page, "Delete");
}
