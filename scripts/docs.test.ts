import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { test } from "node:test";

const ROOT = resolve(import.meta.dirname, "..");
const isPage = (name: string): boolean => name.endsWith(".md");
const PAGES = [...readdirSync(ROOT), ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)].filter(isPage);

const CODE_BLOCK = /^ *```[\s\S]*?^ *```/gm;
const CODE_SPAN = /`[^`]+`/g;
const SOURCE_PATH =
  /(?<![\w./-])(?:\.ci|bench|cli|docs|editor|examples|helm|k8s|lib|proto|scripts|sdk|services|test|tools)\/[\w./-]*[\w/]/g;

function proseOf(file: string): string {
  return readFileSync(file, "utf8").replace(CODE_BLOCK, "");
}

/** As GitHub makes them. */
function anchorsOf(file: string): string[] {
  return [...proseOf(file).matchAll(/^#+ (.+)$/gm)].map(([, heading = ""]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function leadsSomewhere(from: string, link: string): boolean {
  const [path, anchor] = link.split("#");
  const target = path ? resolve(dirname(from), path) : from;
  return existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

for (const page of PAGES) {
  test(`the links and the source paths of ${page} exist`, () => {
    const file = join(ROOT, page);
    const links = [
      ...proseOf(file)
        .replace(CODE_SPAN, "")
        .matchAll(/\]\((?!\w+:)([^)\s]+)\)/g),
    ].map(([, link = ""]) => link);
    const paths = readFileSync(file, "utf8").match(SOURCE_PATH) ?? [];
    const missing = [
      ...links.filter((link) => !leadsSomewhere(file, link)),
      ...paths.filter((path) => !existsSync(join(ROOT, path))),
    ];
    assert.deepEqual(missing, []);
  });
}
