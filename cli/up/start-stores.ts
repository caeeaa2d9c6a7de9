import { tell } from "../usage.ts";
import type { DataFolder } from "./data-folder.ts";
import type { Fleet } from "./fleet.ts";
import type { UpSettings } from "./settings.ts";
import { ensureDatabases } from "./stores/databases.ts";
import { prepareNats } from "./stores/nats.ts";
import { preparePostgres } from "./stores/postgres.ts";
import type { StoreServer } from "./stores/store-server.ts";

const DATABASE = "cufflink";

export interface StoreUrls {
  readonly databaseUrl: string;
  readonly natsUrl: string;
}

/** Starts the embedded server of each store that has no URL set. */
export async function startStores(settings: UpSettings, folder: DataFolder, fleet: Fleet): Promise<StoreUrls> {
  const [databaseUrl, natsUrl] = await Promise.all([
    settings.databaseUrl ?? startPostgres(settings.databases ?? [], folder, fleet),
    settings.natsUrl ?? startNats(folder, fleet),
  ]);
  return { databaseUrl, natsUrl };
}

async function startPostgres(
  usersOwn: readonly string[],
  { path, passwords }: DataFolder,
  fleet: Fleet,
): Promise<string> {
  const server = await preparePostgres({ folder: path, password: passwords.postgres, fsync: true });
  await keep(server, fleet);
  await ensureDatabases(server.url("postgres"), [DATABASE, ...usersOwn]);
  return server.url(DATABASE);
}

async function startNats({ path, passwords }: DataFolder, fleet: Fleet): Promise<string> {
  const server = await prepareNats({ folder: path, password: passwords.nats, tell });
  await keep(server, fleet);
  return server.url;
}

function keep(server: StoreServer, fleet: Fleet): Promise<void> {
  fleet.add("files", () => ({ letGo() {}, stop: server.dispose }));
  return fleet.keep("stores", server.name, [server.port], () => {
    const { child, ready } = server.launch();
    return { ready, ended: child.ended, stop: (graceMs) => child.stop(server.stopSignal, graceMs) };
  });
}
