import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { it } from "node:test";
import { promisify } from "node:util";
import type { Page } from "playwright-core";
import { packagePath } from "../../lib/part/package.ts";
import { button, field, inspect, region, see } from "./browser.fixture.ts";
import { system, visit } from "./system.fixture.ts";

const AWKWARD = `it's "$HOME" \`id\` \\n\n<b>é</b>`;

async function copied(page: Page, kind: string): Promise<string> {
  await button(page, kind).click();
  await button(page, "Copy").click();
  await button(page, "Copied").waitFor();
  return page.evaluate(() => navigator.clipboard.readText());
}

async function run(program: string, ...args: string[]): Promise<unknown> {
  return JSON.parse((await promisify(execFile)(program, args, { cwd: packagePath() })).stdout);
}

export function callTests(): void {
  it("a transfer is tried and rolled back, made for real, and refused by name", async () => {
    const balance = async () => (await system.admin.call("INQUIRY", { ACCOUNT_ID: 10001 })).data.SBALANCE;
    const page = await visit("services", "TRANSFER", "test");
    const reply = region(page, "Reply");
    await field(page, "ACCOUNT_ID 1").fill("1.5");
    await page.locator("[aria-invalid=true]").waitFor();
    await field(page, "ACCOUNT_ID 1").fill("10001");
    await field(page, "ACCOUNT_ID 2").fill("20001");
    await field(page, "SAMOUNT").fill("100.00");
    await button(page, "Try and roll back").click();
    await see(reply, "Rolled back");
    assert.match(await reply.innerText(), /Code 0\s+[\d.,]+ m?s.*\$900\.00.*\$1100\.00/s);
    assert.equal(await balance(), "$1000.00");
    await inspect(page, "test");

    await button(page, "Call").click();
    await reply.getByText("Rolled back").waitFor({ state: "detached" });
    await see(reply, "$900.00");
    assert.equal(await balance(), "$900.00");
    await field(page, "SAMOUNT").fill("5000");
    await button(page, "Call").click();
    await see(reply, "TPESVCFAIL");
    await see(reply, "overdraft");
  });

  it("bytes go as hex or as a file, and an unexported service can be called", async () => {
    const page = await visit("services", "ECHO", "test");
    await field(page, "CARRAY").fill("0");
    await see(page, "Give two hex digits");
    await field(page, "CARRAY").fill("00FF 10");
    await button(page, "Call").click();
    await see(region(page, "Reply"), "00 ff 10");
    await field(page, "File for CARRAY").setInputFiles({
      name: "a.bin",
      mimeType: "text/plain",
      buffer: Buffer.from("hi"),
    });
    await see(page, "a.bin, 2 bytes");
    await button(page, "Call").click();
    await see(region(page, "Reply"), "68 69");

    await visit("services", "HIDDEN", "test");
    await field(page, "NOTE").fill("for admins");
    await page.keyboard.press("Control+Enter");
    await see(region(page, "Reply"), "for admins");
  });

  it("nested and repeated fields reach the service, and so does each copied form of the call", async () => {
    const page = await visit("services", "MIRROR", "test");
    await field(page, "NOTE").fill(AWKWARD);
    await field(page, "IDS 1").fill("9007199254740993");
    for (const [index, sku] of ["first", "o'ther"].entries()) {
      await button(page, "Add LINES").click();
      await field(page, "LINES.SKU").nth(index).fill(sku);
      await field(page, "LINES.PRICE").nth(index).fill("0.5");
    }
    await button(page, "Call").click();
    await see(region(page, "Reply"), "9007199254740993");
    await see(region(page, "Reply"), "<b>é</b>");
    await inspect(page, "test-nested");

    const data = {
      NOTE: AWKWARD,
      IDS: ["9007199254740993"],
      LINES: [
        { SKU: "first", PRICE: 0.5 },
        { SKU: "o'ther", PRICE: 0.5 },
      ],
    };
    const print = "console.log(JSON.stringify({ code, data }, (_, v) => (typeof v === 'bigint' ? String(v) : v)))";
    const answers = await Promise.all([
      run("sh", "-c", await copied(page, "curl")),
      run("sh", "-c", `cufflink() { node dist/cli/main.js "$@"; }; ${await copied(page, "CLI")}`),
      run(process.execPath, "--input-type=module", "--eval", `${await copied(page, "TypeScript")}\n${print}`),
    ]);
    assert.deepEqual(answers, Array(3).fill({ code: 0, data }));
  });
}
