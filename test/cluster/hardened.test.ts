import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { parse } from "yaml";
import { packagePath } from "../../lib/part/package.ts";
import { eventually, scratchFolder } from "../harness/index.ts";
import { startClientPod, TELLER_VALUES, underLoad } from "./client.fixture.ts";
import { forbiddenConnections } from "./connections.fixture.ts";
import { loadsOn } from "./loads.fixture.ts";
import { Namespace, PATIENCE, run } from "./namespace.fixture.ts";

const namespace = await new Namespace().create();
after(() => namespace.remove());
const { during, transfersDuring } = loadsOn(namespace);

const folder = scratchFolder();
const [caKey, ca, key, certificate] = ["ca.key", "ca.crt", "tls.key", "tls.crt"].map((name) => join(folder, name));
const newCertificate = (...args: unknown[]) =>
  run("openssl", [
    ..."req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split(" "),
    ...args.map(String),
  ]);
await newCertificate("-subj", "/CN=ca", "-keyout", caKey, "-out", ca);

async function issueCertificates(prefix: string): Promise<void> {
  for (const kind of ["inner", "relay", "adapter", "server"]) {
    const extensions = [
      `subjectAltName=DNS:${kind}.cufflink`,
      "extendedKeyUsage=serverAuth,clientAuth",
      "basicConstraints=CA:FALSE",
    ];
    const files = ["-CA", ca, "-CAkey", caKey, "-keyout", key, "-out", certificate];
    await newCertificate("-subj", `/CN=${kind}`, ...files, ...extensions.flatMap((each) => ["-addext", each]));
    const sources = [ca, key, certificate].map((file) => `--from-file=${file}`);
    await namespace.kubectl("create", "secret", "generic", `${prefix}-tls-${kind}`, ...sources);
  }
}

const rulesFor = (...services: string[]) => ({
  security: { access: { rules: services.map((call) => ({ call, roles: ["teller"] })) } },
});
const BANK = ["TRANSFER", "WITHDRAWAL", "DEPOSIT"];
const hardened = {
  security: { level: "mandatory-acl", mutualTls: { mode: "existingSecrets" } },
  adapter: { enabled: true },
  admin: { enabled: true },
  relay: { replicas: 2 },
  listener: { replicas: 2 },
  coordinator: { replicas: 2 },
  autoscaling: { minHandlers: 2 },
  disruptionBudget: { enabled: true },
};

test("with mutual TLS, the adapter and mandatory rules, helm test passes and the public relay has no admin", async () => {
  await issueCertificates("cufflink");
  await namespace.deploy(TELLER_VALUES, hardened, rulesFor(...BANK));
  assert.match(await namespace.helm("test", "cufflink", "--logs"), /"HELLO"/);
  await startClientPod(namespace);
  const logon = { user: "admin", password: await namespace.secret("admin-password") };
  const asAdmin = underLoad(namespace, { logon, sessions: 0, load: ["call"] }, async () => {});
  assert.equal(
    await asAdmin.then(
      ({ done }) => done.call,
      (error) => assert.match(String(error), /TPEPERM/),
    ),
    undefined,
  );
});

test("a rule that is added to the values takes effect with no restart", async () => {
  const pods = async () => (await namespace.pods()).map(({ metadata }) => metadata.name);
  const toUpper = async () => (await during(["call"], 0, async () => {})).done.call;
  await namespace.settled();
  const before = await pods();
  assert.equal(await toUpper(), undefined);
  await namespace.deploy(TELLER_VALUES, hardened, rulesFor(...BANK, "TOUPPER"));
  await eventually(async () => (await toUpper()) !== undefined, PATIENCE);
  assert.deepEqual(await pods(), before);
});

test("helm upgrade of several replicas under load has 0 failed calls", async (t) => {
  const { done, failures } = await transfersDuring(2, async () => {
    assert.deepEqual(await forbiddenConnections(namespace), []);
    await namespace.deploy(TELLER_VALUES, hardened, rulesFor(...BANK, "TOUPPER"), {
      pod: { annotations: { round: "2" } },
    });
    await namespace.settled();
  });
  t.diagnostic(JSON.stringify(done));
  assert.deepEqual(failures, []);
});

test("the production values run on external stores, from a backup of the database", async () => {
  await namespace.kubectl("scale", "deployments", "--all", "--replicas=0");
  await namespace.sql("postgres", "CREATE DATABASE restored OWNER cufflink");
  const backup =
    "pg_dump --format=custom cufflink | pg_restore --exit-on-error --no-owner --role=cufflink --dbname=restored";
  await namespace.kubectl("exec", "cufflink-postgresql-0", "--", "sh", "-c", backup);
  const stringData = {
    "postgresql-url": `postgres://cufflink:${await namespace.secret("postgresql-password")}@cufflink-postgresql/restored`,
    "nats-url": `nats://cufflink:${await namespace.secret("nats-password")}@cufflink-nats:4222`,
  };
  await namespace.apply({ apiVersion: "v1", kind: "Secret", metadata: { name: "cufflink-stores" }, stringData });
  await namespace.kubectl("delete", "networkpolicy", "cufflink-postgresql", "cufflink-nats");
  await issueCertificates("restored-cufflink");

  // Less what needs an add-on, or a cluster of NATS servers.
  await namespace.deployAs("restored", parse(readFileSync(packagePath("k8s/values/production.yaml"), "utf8")), {
    security: { mutualTls: { mode: "existingSecrets" } },
    gateway: { enabled: false },
    monitoring: { serviceMonitor: { enabled: false }, alerts: { enabled: false } },
    otel: { OTEL_SDK_DISABLED: "true" },
    broker: { settings: { eventReplicas: 1 } },
  });
  assert.match(await namespace.helm("test", "restored", "--logs"), /coordinator.*ready/);
  const password = Buffer.from((await namespace.get("secret", "restored-cufflink")).data["admin-password"], "base64");
  const command = [
    "sh",
    "-c",
    "read -r CUFFLINK_ADMIN_PASSWORD; export CUFFLINK_ADMIN_PASSWORD; cufflink export --url http://127.0.0.1:8080",
  ];
  const exec = ["--namespace", namespace.name, "exec", "-i", "deployment/restored-cufflink-admin", "--", ...command];
  assert.match(await run("kubectl", exec, `${password}\n`), /"TRANSFER"/);
});
