import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { it } from "node:test";
import type { Page } from "playwright-core";
import { button, field, inspect, link, see } from "./browser.fixture.ts";
import { load, service, system, visit } from "./system.fixture.ts";

async function drop(page: Page, name: string, text: string): Promise<void> {
  const dataTransfer = await page.evaluateHandle(
    (file) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([file.text], file.name));
      return transfer;
    },
    { name, text },
  );
  await page.locator(".drop").dispatchEvent("drop", { dataTransfer });
}

const bulk = (type: string): string =>
  `service=KEPT\nexport=true\ninbuf=FML32\noutbuf=FML32\nparam=A\ntype=${type}\naccess=inout\n\nservice=FRESH\ninbuf=FML32\noutbuf=FML32\n`;

export function fileTests(): void {
  it("a dropped file shows its errors by line, or its changes, and is then applied and exported", async () => {
    await load([service("KEPT", "FILED"), service("GONE", "FILED")]);
    const page = await visit("files");
    await field(page, "Into package").fill("FILED");
    await drop(page, "orders.bulk", bulk("<i>text</i>"));
    await see(page, "orders.bulk:6");
    await see(page, "type=<i>text</i>");
    assert.equal(await button(page, "Apply").count(), 0);
    await inspect(page, "import-errors");

    await drop(page, "orders.bulk", bulk("long"));
    await see(page, "This replaces FILED: 1 added, 1 changed, 1 removed");
    await see(page, /changes from string to long\. Breaks callers/);
    await inspect(page, "import");
    await system.admin.describe("GONE");
    await button(page, "Apply").click();
    await see(page, "Imported: 1 added, 1 changed, 1 removed");
    await assert.rejects(system.admin.describe("GONE"), { reason: "unknown-service" });

    await field(page, "Services").selectOption({ label: "Package FILED" });
    const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download").click()]);
    assert.equal(
      readFileSync(await download.path(), "utf8"),
      (await system.cufflink.cli(["export", "-p", "FILED"])).stdout,
    );
  });

  it("500 services with 35,000 parameters are imported, searched and edited", async () => {
    const services = Array.from({ length: 500 }, (_, index) => {
      const names = Array.from({ length: index === 499 ? 500 : 70 }, (_, place) => `FIELD_${index}_${place}`);
      return service(`LARGE_${index}`, `AREA_${index % 10}`, names);
    });
    const page = await visit("files");
    const buffer = Buffer.from(JSON.stringify({ services }));
    await page.locator("input[type=file]").setInputFiles({ name: "large.json", mimeType: "application/json", buffer });
    await button(page, "Apply").click();
    await see(page, "Imported: 500 added");

    await visit();
    await page.keyboard.press("/");
    await page.keyboard.type("field_499_498");
    await page.getByRole("link", { name: "FIELD_499_498" }).click();
    await page.locator('[aria-label="Parameter FIELD_499_498"] input:focus').waitFor();
    await page.keyboard.press("End");
    await page.keyboard.type("_EDITED\n");
    await see(page, "All changes are saved");
    const { parameters } = await system.admin.describe("LARGE_499");
    assert.deepEqual([parameters.length, parameters[498].name], [500, "FIELD_499_498_EDITED"]);
    await inspect(page, "large");

    await link(page, "Test").click();
    await field(page, "Filter the fields").fill("_edited");
    await field(page, "FIELD_499_498_EDITED").fill("found");
    await see(page, '{"FIELD_499_498_EDITED":"found"}');
  });
}
