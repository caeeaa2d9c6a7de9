import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Fact } from "./facts.ts";

/** An installation never runs a migration twice, and refuses a new one that sorts before one that it has run. */
export function migrationFacts(servicesFolder: string): Fact[] {
  return readdirSync(servicesFolder).flatMap((service) => {
    const folder = join(servicesFolder, service, "migrations");
    const files = existsSync(folder) ? readdirSync(folder).sort() : [];
    const lines = files.map((file) => {
      // A checkout may have other line ends.
      const text = readFileSync(join(folder, file), "utf8").replaceAll("\r\n", "\n");
      return `${service}/${file} sha256 ${createHash("sha256").update(text).digest("hex")}`;
    });
    return lines.map((line, index) => ({ line, burdens: lines[index + 1] }));
  });
}
