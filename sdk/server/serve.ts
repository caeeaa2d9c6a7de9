import { onStopSignal } from "../../lib/part/supervision.ts";
import { AppServer } from "./app-server.ts";
import { definitionOf } from "./describe.ts";
import type { Service } from "./service.ts";
import { type ServerSettings, settingsFrom } from "./settings.ts";

/** A setting that is absent here comes from its variable, such as CUFFLINK_REPOSITORIES, or has its default. */
export interface ServeOptions extends Partial<ServerSettings> {
  /** For people: it shows in `cufflink status` and in logs. Replicas share it. */
  readonly name: string;
  readonly services: readonly Service[];
  /** Stores the services' definitions in this package, so that no file has to be loaded. */
  readonly register?: { readonly package: string };
  /** False leaves SIGTERM and SIGINT to the app, which then calls `close`. Default: drain and exit. */
  readonly handleSignals?: boolean;
}

export interface Server {
  /** New at each start. */
  readonly id: string;
  /** host:port, as handlers reach it. */
  readonly address: string;
  /** Leaves the catalog, finishes open calls and transactions, and closes the port and the databases. */
  close(): Promise<void>;
}

/** The servers of this process that a signal stops. The process ends when all have closed. */
const signalled = new Set<AppServer>();

/** Resolves when handlers can find the server. It waits for its databases and the repository as long as it takes. */
export async function serve(options: ServeOptions): Promise<Server> {
  const { name, services, register, handleSignals = true } = options;
  if (typeof name !== "string" || !Array.isArray(services))
    throw new TypeError("serve needs a name and a list of services");
  const definitions = register === undefined ? [] : services.map((service) => definitionOf(service, register.package));
  const server = new AppServer(name, services, settingsFrom(options, process.env));

  let exiting: Promise<void> | undefined;
  const exit = (): void => {
    exiting = Promise.allSettled([...signalled].map((each) => each.close())).then(() => process.exit());
  };
  if (handleSignals) signalled.add(server);
  const stopListening = handleSignals ? onStopSignal(exit) : undefined;
  const close = async (): Promise<void> => {
    await server.close();
    signalled.delete(server);
    stopListening?.();
  };

  try {
    await server.start(definitions);
  } catch (error) {
    // A signal during the start is an orderly exit and no error.
    await exiting;
    await close();
    throw error;
  }
  return { id: server.id, address: server.address, close };
}
