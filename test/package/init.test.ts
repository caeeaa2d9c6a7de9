import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { parse } from "yaml";
import { packagePath, packageVersion } from "../../lib/part/package.ts";
import { runCli, scratchFolder } from "../harness/index.ts";

const VENDORED = `vendor/cufflink-${packageVersion}.tgz`;

// install.test.ts runs such a project, as the tutorial does.
describe("cufflink init", () => {
  it("makes a project that depends on a copy of this Cufflink", async () => {
    const cwd = scratchFolder();
    const { status, stdout, stderr } = await runCli(["init", "my shop"], { cwd });
    assert.equal(status, 0, stderr);
    assert.match(stderr, /cd 'my shop'\n {2}npm install\n/);
    for (const file of stdout.trimEnd().split("\n")) assert.ok(existsSync(join(cwd, file)), file);
    const read = (name: string) => readFileSync(join(cwd, "my shop", name), "utf8");
    assert.equal(JSON.parse(read("package.json")).dependencies.cufflink, `file:${VENDORED}`);
    for (const name of [".gitignore", ".dockerignore"]) assert.match(read(name), /^\.cufflink$/m);
    const packed = execFileSync("tar", ["-tzf", join(cwd, "my shop", VENDORED)], { encoding: "utf8" });
    assert.match(packed, /^package\/services\/coordinator\/migrations\/.*\.sql$/m);
    assert.doesNotMatch(packed, /\.(test|fixture)\.|node_modules/);
  });

  it("leaves a package.json as it is, and says how to add to it", async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "package.json"), "{}");
    const { status, stderr } = await runCli(["init"], { cwd });
    assert.equal(status, 0, stderr);
    assert.ok(stderr.includes(`npm install ./${VENDORED} `), stderr);
    assert.equal(readFileSync(join(cwd, "package.json"), "utf8"), "{}");
    assert.ok(existsSync(join(cwd, VENDORED)));
  });

  it("writes nothing when something is in the way, and says why", async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "server.mjs"), "mine");
    symlinkSync("nowhere", join(cwd, "Dockerfile"));
    const { status, stderr } = await runCli(["init"], { cwd });
    assert.equal(status, 1);
    assert.match(stderr, /already has Dockerfile, server\.mjs\. That may be your work/);
    assert.match((await runCli(["init", "server.mjs"], { cwd })).stderr, /server\.mjs is not a folder/);
    assert.deepEqual(readdirSync(cwd).sort(), ["Dockerfile", "server.mjs"]);
    assert.equal(readFileSync(join(cwd, "server.mjs"), "utf8"), "mine");
  });

  it("joins a release as the app server of k8s/ does, which the cluster's tests run", () => {
    const [ours, proven] = ["cli/init/template", "k8s/app-server"].map((folder) => {
      const { metadata, spec } = parse(readFileSync(packagePath(folder, "deployment.yaml"), "utf8")).spec.template;
      const { env, envFrom, ports, startupProbe, readinessProbe, livenessProbe, volumeMounts } = spec.containers[0];
      return {
        label: metadata.labels["cufflink/server-of"],
        grace: spec.terminationGracePeriodSeconds,
        variables: [envFrom, env.filter(({ name }) => name.startsWith("CUFFLINK_"))],
        probes: [ports, startupProbe, readinessProbe, livenessProbe],
        tls: [...spec.volumes, ...volumeMounts].filter(({ name }) => name === "tls"),
      };
    });
    assert.deepEqual(ours, proven);
  });
});
