import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { type Browser, chromium, type Page } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const PATIENCE_MS = 45_000;
const LAPTOP = { width: 1360, height: 850 };
const NARROW = { width: 400, height: 850 };

/** Console errors and uncaught exceptions of any page, since they were last taken. */
export const complaints: string[] = [];

export function launchChromium(): Promise<Browser> {
  const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const executablePath = (process.env.CHROMIUM ? [process.env.CHROMIUM] : onPath).find((path) => existsSync(path));
  if (executablePath === undefined) {
    throw new Error(
      "These tests need Chromium. Install it (Debian: apt-get install chromium), or set CHROMIUM to its path.",
    );
  }
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** In a profile of its own. */
export async function openPage(browser: Browser, url: string): Promise<Page> {
  const context = await browser.newContext({ viewport: LAPTOP, permissions: ["clipboard-read", "clipboard-write"] });
  context.setDefaultTimeout(PATIENCE_MS);
  const page = await context.newPage();
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  page.on("dialog", (dialog) =>
    dialog.type() === "beforeunload" ? dialog.accept() : complaints.push(dialog.message()),
  );
  page.on("pageerror", (error) => complaints.push(String(error.stack)));
  await page.goto(url);
  return page;
}

async function seriousFindings(page: Page, options: axe.RunOptions): Promise<string[]> {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>(
    `axe.run(${JSON.stringify({ ...options, resultTypes: ["violations"] })})`,
  );
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${id}: ${nodes[0]?.html} ${nodes[0]?.failureSummary}`);
}

/** Holds the screen to axe in light and dark, and to a narrow window. With SCREENSHOTS set, keeps a picture of each. */
export async function inspect(page: Page, name: string): Promise<void> {
  const folder = process.env.SCREENSHOTS;
  const keep = (look: string) => folder && page.screenshot({ path: join(folder, `${name}-${look}.png`) });
  await keep("light");
  const findings = await seriousFindings(page, {});
  await page.emulateMedia({ colorScheme: "dark" });
  await keep("dark");
  findings.push(...(await seriousFindings(page, { runOnly: ["color-contrast"] })));
  await page.emulateMedia({ colorScheme: "light" });
  await page.setViewportSize(NARROW);
  await keep("narrow");
  const tooWide = await page.evaluate(() =>
    [...document.querySelectorAll("html, main")].some((each) => each.scrollWidth > each.clientWidth),
  );
  await page.setViewportSize(LAPTOP);
  assert.deepEqual(
    [...findings, ...(tooWide ? ["a narrow window scrolls sideways"] : [])],
    [],
    `on the screen ${name}`,
  );
}

export const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
export const link = (page: Page, name: string) => page.getByRole("main").getByRole("link", { name, exact: true });
export const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });
export const region = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
export const see = (page: Pick<Page, "getByText">, text: string | RegExp) =>
  page.getByText(text).filter({ visible: true }).first().waitFor();

export async function confirm(page: Page, action: string): Promise<void> {
  await page.getByRole("dialog").getByRole("button", { name: action, exact: true }).click();
  await page.getByRole("dialog").waitFor({ state: "detached" });
}
