// Writes the files that follow from the chart and from the parts' settings. With --check, fails if one is stale.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { z } from "zod";
import { packagePath } from "../lib/part/package.ts";
import { chartValues } from "./chart-values.ts";

const NOTE = "Written by `make manifests`; do not edit.";

async function schema(): Promise<string> {
  const json = z.toJSONSchema(await chartValues(), { target: "draft-7", reused: "ref" });
  return `${JSON.stringify({ $comment: NOTE, ...json }, null, 2)}\n`;
}

function manifests(): string {
  const args = ["template", "cufflink", packagePath("helm", "cufflink"), "--namespace", "cufflink", "--skip-tests"];
  const rendered = execFileSync("helm", [...args, "--kube-version", "1.34.0"], { encoding: "utf8" });
  return `# ${NOTE}\n${rendered.replace(/^ *(# Source: |helm\.sh\/).*\n/gm, "").replace(/^ {2}annotations:\n(?! {4})/gm, "")}`;
}

const sources = { "helm/cufflink/values.schema.json": schema, "k8s/cufflink.yaml": manifests };
for (const [file, source] of Object.entries(sources)) {
  const path = packagePath(file);
  const text = await source();
  if (!process.argv.includes("--check")) {
    writeFileSync(path, text);
  } else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
    console.error(`${file} is stale: run make manifests`);
    process.exitCode = 1;
  }
}
