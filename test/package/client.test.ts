import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { gzipSync } from "node:zlib";
import { build, type Rolldown } from "vite";
import { packagePath, packageVersion } from "../../lib/part/package.ts";
import { startCufflink, type TestCufflink } from "../harness/index.ts";
import { User } from "./user.fixture.ts";

const MAX_BUNDLE_BYTES = 25_000;

const APP = `
  import { connect } from "cufflink-client";
  import { JoltRemoteService, JoltSession, JoltSessionAttributes } from "cufflink-client/jolt";

  export async function shout(url) {
    const session = await connect(url);
    const { data } = await session.call("TOUPPER", { STRING: "alone" });
    await session.close();
    return data.STRING;
  }

  export async function shoutAsJolt(url) {
    const attributes = new JoltSessionAttributes();
    attributes.setString(attributes.APPADDRESS, url);
    const session = await JoltSession.open(attributes, null, null, null, null);
    const service = await JoltRemoteService.open("TOUPPER", session);
    service.setString("STRING", "jolt");
    await service.call(null);
    await session.endSession();
    return service.getStringDef("STRING", null);
  }
`;

const BUNDLED = `
  import "./bundle.mjs";
  const session = await client.connect(process.argv[1]);
  console.log((await session.call("TOUPPER", { STRING: "bundled" })).data.STRING);
  await session.close();
`;

const TYPED = `
  import { connect } from "cufflink-client";
  import "cufflink-client/jolt";
  const session = await connect("http://127.0.0.1:8080");
  (await session.call("TOUPPER", { STRING: "typed" })).data.STRING satisfies string;
  // @ts-expect-error: no such service
  await session.call("TOLOWER");
`;

describe("cufflink-client", () => {
  const user = new User({ name: "whoever runs the test" });
  const project = user.folder("app");
  const install = (what: string) => user.run(project, "npm", "install", "--no-audit", "--no-fund", what);
  const evaluate = (call: string, url: string) =>
    user.run(
      project,
      "node",
      "--input-type=module",
      "--eval",
      `${APP} console.log(await ${call}(process.argv[1]))`,
      url,
    );
  let cufflink: TestCufflink;
  before(async () => {
    cufflink = await startCufflink({ args: ["--example"] });
    await user.run(project, "node", "--import", import.meta.resolve("tsx"), packagePath("scripts", "pack-client.ts"));
    await install(`./cufflink-client-${packageVersion}.tgz`);
  });
  after(() => cufflink?.stop());

  it("installs with no server dependency, and calls", async () => {
    const installed = readdirSync(join(project, "node_modules")).filter((name) => !name.startsWith("."));
    assert.deepEqual(installed, ["@bufbuild", "cufflink-client", "ws"]);
    assert.equal(await evaluate("shout", cufflink.url), "ALONE\n");
    assert.equal(await evaluate("shoutAsJolt", cufflink.url), "JOLT\n");
  });

  it(`bundles for a browser, whole, into at most ${MAX_BUNDLE_BYTES} bytes gzipped`, async (t) => {
    const input = join(project, "everything.js");
    writeFileSync(input, 'import * as client from "cufflink-client"; globalThis.client = client;');
    const options = { write: false, minify: true, rolldownOptions: { input } };
    const { output } = (await build({
      configFile: false,
      logLevel: "warn",
      root: project,
      build: options,
    })) as Rolldown.RolldownOutput;
    assert.equal(output.length, 1);
    const [{ code }] = output;
    const bytes = gzipSync(code).length;
    t.diagnostic(`${code.length} bytes minified, ${bytes} gzipped`);
    assert.ok(bytes <= MAX_BUNDLE_BYTES, `the bundle has ${bytes} bytes gzipped`);

    // What was measured is a client that works. The flag gives Node 20 a browser's WebSocket.
    writeFileSync(join(project, "bundle.mjs"), code);
    const node = ["--experimental-websocket", "--input-type=module", "--eval", BUNDLED, cufflink.url];
    assert.equal(await user.run(project, "node", ...node), "BUNDLED\n");
  });

  for (const [resolution, module] of [
    ["nodenext", "nodenext"],
    ["bundler", "esnext"],
  ]) {
    it(`has types under ${resolution} resolution, and takes generated ones`, async () => {
      writeFileSync(join(project, "services.d.ts"), (await cufflink.cli(["types"])).stdout);
      writeFileSync(join(project, "app.mts"), TYPED);
      const flags = `--noEmit --strict --target es2023 --module ${module} --moduleResolution ${resolution}`;
      await user.run(
        project,
        packagePath("node_modules", ".bin", "tsc"),
        ...flags.split(" "),
        "services.d.ts",
        "app.mts",
      );
    });
  }

  it("calls over gRPC once grpc-js is added", async () => {
    await install("@grpc/grpc-js@1");
    assert.equal(await evaluate("shout", cufflink.url.replace("http", "grpc")), "ALONE\n");
  });
});
