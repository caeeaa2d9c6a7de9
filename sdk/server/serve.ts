import { onStopSignal } from "../../lib/part/supervision.ts";
import { AppServer } from "./app-server.ts";
import { definitionOf } from "./describe.ts";
import { checkOptionNames } from "./known-options.ts";
import type { Service } from "./service.ts";
import { type ServerSettings, serverSettings, settingsFrom } from "./settings.ts";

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
  checkOptions(options);
  const { name, services, register, handleSignals = true } = options;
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

function checkOptions(options: ServeOptions): void {
  if (typeof options?.name !== "string") throw new TypeError("serve needs a name");
  checkOptionNames("serve", options, ["name", "services", "register", "handleSignals", ...Object.keys(serverSettings)]);
  const { name, services, register } = options;
  if (!Array.isArray(services) || !services.every((each) => Array.isArray(each?.inputRules))) {
    throw new TypeError("serve needs a list of services, each made by service(name, options)");
  }
  const twice = services.find((service, index) => services.findIndex((each) => each.name === service.name) < index);
  if (twice !== undefined) throw new TypeError(`the server ${name} has two services named ${twice.name}`);
  if (register !== undefined && typeof register?.package !== "string") {
    throw new TypeError('register names the package for the definitions, as in { package: "SHOP" }');
  }
}
