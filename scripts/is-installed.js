// Exits with 0 when node_modules holds what the lock file asks for. Plain JavaScript, as it runs before any install.
import { existsSync, readFileSync } from "node:fs";

const packagesOf = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, "utf8")).packages : {});

const installed = packagesOf("node_modules/.package-lock.json");
const isSatisfied = ([path, { version, optional }]) =>
  path === "" || (path in installed ? installed[path].version === version : optional);

process.exitCode = Object.entries(packagesOf("package-lock.json")).every(isSatisfied) ? 0 : 1;
