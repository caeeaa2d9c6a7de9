// Bundles the editor and the bank page into dist/pages, from which the relay serves them.
import { fileURLToPath } from "node:url";
import { build } from "vite";

const pathOf = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

function bundle(source, name, assetsDir) {
  return build({
    configFile: false,
    envDir: false,
    logLevel: "warn",
    root: pathOf(source),
    base: "./",
    resolve: { alias: { "cufflink/client": pathOf("sdk/client/index.ts") } },
    build: {
      outDir: pathOf(`dist/pages/${name}`),
      emptyOutDir: true,
      assetsDir,
      // The pages' policy allows no data: address.
      assetsInlineLimit: 0,
      modulePreload: false,
      reportCompressedSize: false,
      chunkSizeWarningLimit: 800,
      license: { fileName: "licenses.md" },
    },
  });
}

// The editor's address has no closing slash, so a relative address reaches its files only in a folder of its name.
await Promise.all([bundle("editor", "editor", "editor"), bundle("examples/bank-page", "bank", "assets")]);
