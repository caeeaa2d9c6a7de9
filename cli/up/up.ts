import { join, relative, resolve } from "node:path";
import { onStopSignal } from "../../lib/part/supervision.ts";
import type { Settings } from "../../lib/settings/setting.ts";
import { shellQuote } from "../../lib/shell/quote.ts";
import { type PartName, parts } from "../parts.ts";
import { tell, UsageError } from "../usage.ts";
import { certificatesFor, newSecrets } from "./credentials.ts";
import { type DataFolder, openDataFolder } from "./data-folder.ts";
import { checkVariables, withoutOthersSecrets, withSettings } from "./environment.ts";
import { BANK_PAGE, type Branch, createBranches, startExample } from "./example.ts";
import { makeFirstCalls } from "./first-calls.ts";
import { Fleet } from "./fleet.ts";
import type { UpSettings } from "./settings.ts";
import { type PartsPlan, peerAddresses, reservePeerPorts, startParts } from "./start-parts.ts";
import { type StoreUrls, startStores } from "./start-stores.ts";
import { onNpxStopped } from "./system/npx.ts";
import { LOOPBACK } from "./system/ports.ts";
import { bindPublicSocket } from "./system/public-socket.ts";

/** Runs all of Cufflink on loopback until SIGTERM or SIGINT. */
export async function up(settings: UpSettings, example: boolean): Promise<void> {
  const stopSignal = new Promise<void>((resolve) => {
    onStopSignal(resolve);
    onNpxStopped(resolve);
  });
  const settingsOfParts = await loadSettingsOfParts();
  const peers = await reservePeerPorts(settings.replicas);
  const env = withSettings(process.env, {
    ...settings,
    ...peerAddresses(peers),
    ...newSecrets(process.env),
    host: LOOPBACK,
    advertiseHost: undefined,
    listenFd: undefined,
    adapters: undefined,
    poolDriver: "local",
    ...(example && !process.env.CUFFLINK_APP_FOLDER && { appFolder: BANK_PAGE }),
  });
  checkVariables(env, Object.values(settingsOfParts));
  if (env.CUFFLINK_ADMINISTRATION === "closed") {
    throw new UsageError("`up` administers through its one relay: close administration on a second `cufflink relay`");
  }
  if (settings.databases !== undefined && settings.databaseUrl !== undefined) {
    throw new UsageError(
      "--databases is for the embedded PostgreSQL, which CUFFLINK_DATABASE_URL replaces: create them in yours",
    );
  }

  const socket = await bindPublicSocket(settings.port);
  const folder = await openDataFolder(settings.data);
  const fleet = new Fleet();
  try {
    const started = start({ settings, settingsOfParts, env, peers, socket }, example, folder, fleet);
    await Promise.race([stopSignal, started.then(() => stopSignal)]);
  } finally {
    // From here on the port closes with the relay, and a client is refused and not left waiting.
    const stopped = fleet.stop();
    socket.close();
    await stopped;
    folder.close();
  }
}

async function loadSettingsOfParts(): Promise<Record<PartName, Settings>> {
  const entries = Object.entries(parts).map(async ([name, part]) => [name, await part.settings()]);
  return Object.fromEntries(await Promise.all(entries));
}

async function start(plan: PartsPlan, example: boolean, folder: DataFolder, fleet: Fleet): Promise<void> {
  const { settings } = plan;
  const url = `${settings.publicTlsDir === undefined ? "http" : "https"}://${LOOPBACK}:${plan.socket.port}`;
  const adminPassword = settings.adminPassword ?? folder.passwords.admin;
  const stores = await startStores(settings, folder, fleet);
  const [, branches] = await Promise.all([
    startParts({ ...plan, env: withSettings(plan.env, { ...stores, adminPassword }) }, fleet),
    example ? createBranches(stores.databaseUrl) : [],
  ]);
  // A server that came before the repository would begin with warnings.
  const ofServers = { serverSecret: plan.env.CUFFLINK_SERVER_SECRET, ...certificatesFor("server", settings) };
  const serversEnv = withSettings(withoutOthersSecrets(plan.env, {}, Object.values(plan.settingsOfParts)), ofServers);
  if (example) await startExample(branches, settings.replicas, serversEnv, fleet);
  await makeFirstCalls({ url, adminPassword, appPassword: settings.appPassword }, example);

  const caFile = plan.env.CUFFLINK_CA_FILE || undefined;
  folder.publish({
    ...withSettings({}, { url, caFile: caFile && resolve(caFile), ...peerAddresses(plan.peers), ...ofServers }),
    ...(settings.adminPassword === undefined && withSettings({}, { adminPassword })),
    ...embeddedUrls(settings, stores, branches),
  });
  if (settings.adminPassword === undefined) tell(`admin password: ${adminPassword}`);
  tell(`to use it from another shell: . ${shellQuote(shortPath(join(folder.path, "env")))}`);
  process.stdout.write(`ready ${url}\n`);
}

/** Not named CUFFLINK_*: the next `cufflink up` in a shell that has read them would take them for the user's own. */
function embeddedUrls(settings: UpSettings, stores: StoreUrls, branches: readonly Branch[]): Record<string, string> {
  const urls: Record<string, string> = {};
  if (settings.natsUrl === undefined) urls.EMBEDDED_NATS_URL = stores.natsUrl;
  if (settings.databaseUrl !== undefined) return urls;
  urls.EMBEDDED_DATABASE_URL = stores.databaseUrl;
  for (const { firstAccount, databaseUrl } of branches) urls[`BANK_${firstAccount}_DATABASE_URL`] = databaseUrl;
  for (const name of settings.databases ?? []) {
    urls[`${name.toUpperCase()}_DATABASE_URL`] = new URL(name, stores.databaseUrl).href;
  }
  return urls;
}

function shortPath(path: string): string {
  const fromHere = relative(process.cwd(), path);
  return fromHere.startsWith("..") ? path : `./${fromHere}`;
}
