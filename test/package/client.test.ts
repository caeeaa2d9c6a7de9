import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { packagePath, packageVersion } from "../../lib/part/package.ts";
import { startCufflink } from "../harness/index.ts";
import { User } from "./user.fixture.ts";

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

const TYPED = `
  import { connect } from "cufflink-client";
  import "cufflink-client/jolt";
  const session = await connect("http://127.0.0.1:8080");
  (await session.call("TOUPPER", { STRING: "typed" })).data.STRING satisfies string;
  // @ts-expect-error: no such service
  await session.call("TOLOWER");
`;

test("cufflink-client installs with no server dependency, calls, and takes generated types", async (t) => {
  const cufflink = await startCufflink({ args: ["--example"] });
  t.after(() => cufflink.stop());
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

  await user.run(project, "node", "--import", import.meta.resolve("tsx"), packagePath("scripts", "pack-client.ts"));
  await install(`./cufflink-client-${packageVersion}.tgz`);
  const installed = readdirSync(join(project, "node_modules")).filter((name) => !name.startsWith("."));
  assert.deepEqual(installed, ["@bufbuild", "cufflink-client", "ws"]);
  assert.equal(await evaluate("shout", cufflink.url), "ALONE\n");
  assert.equal(await evaluate("shoutAsJolt", cufflink.url), "JOLT\n");

  writeFileSync(join(project, "services.d.ts"), (await cufflink.cli(["types"])).stdout);
  writeFileSync(join(project, "app.mts"), TYPED);
  const flags = "--noEmit --strict --target es2023 --module nodenext services.d.ts app.mts";
  await user.run(project, packagePath("node_modules", ".bin", "tsc"), ...flags.split(" "));

  await install("@grpc/grpc-js@1");
  assert.equal(await evaluate("shout", cufflink.url.replace("http", "grpc")), "ALONE\n");
});
