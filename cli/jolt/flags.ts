import { listenerSettings } from "../../services/listener/settings.ts";
import { parseAddress, ValueProblem } from "./address.ts";

/** What one of Jolt's flags means here. */
export interface Meaning {
  /** By their keys, as a user would type them. */
  readonly settings?: Readonly<Record<string, string>>;
  /** How it differs, or why it has no effect. */
  readonly note?: string;
  readonly needsTls?: true;
}

export interface JoltFlag {
  /** What the help shows for the value. A flag without one takes none. */
  readonly placeholder?: string;
  readonly help: string;
  /** Its value does not matter, so a template's gap will do. */
  readonly takesAnything?: true;
  /** Throws a ValueProblem. */
  read(value: string): Meaning;
}

/** By letter. */
export type JoltFlags = Readonly<Record<string, JoltFlag>>;

export function wholeNumber(text: string): number {
  if (/^(\d{1,15}|0x[\da-f]{1,8})$/i.test(text)) return Number(text);
  throw new ValueProblem("must be a whole number");
}

/** Holds the value to the range of the listener's own setting. */
function listenerSetting(key: keyof typeof listenerSettings, value: string | number): Meaning {
  const { error } = listenerSettings[key].schema.safeParse(String(value));
  if (error !== undefined) throw new ValueProblem(`gives ${key}, which ${error.issues[0]?.message}`);
  return { settings: { [key]: String(value) } };
}

function counting(key: keyof typeof listenerSettings, placeholder: string, help: string, unit = 1): JoltFlag {
  return { placeholder, help, read: (value) => listenerSetting(key, wholeNumber(value) * unit) };
}

export function withoutEffect(reason: string, placeholder?: string): JoltFlag {
  return {
    placeholder,
    help: `No effect: ${reason}`,
    takesAnything: true,
    read: () => ({ note: `has no effect: ${reason}` }),
  };
}

const ownAddress: JoltFlag = {
  placeholder: "ADDRESS",
  help: "The host and port to listen on, as //host:port or 0x0002PPPPNNNNNNNN",
  read(value) {
    const { host, port } = parseAddress(value);
    return { settings: { host, port: String(port) } };
  },
};

const mode: JoltFlag = {
  placeholder: "MODE",
  help: "RETAINED, RECONNECT or ANY",
  read: (value) => listenerSetting("connectionMode", value.toLowerCase()),
};

const encryption: JoltFlag = {
  placeholder: "BITS",
  help: "Above 0, TLS is required",
  read: (value) => (wholeNumber(value) > 0 ? { needsTls: true } : { note: "has no effect: it asks for no encryption" }),
};

const externalAddress = withoutEffect("clients use only the relay's address, and are never told another", "ADDRESS");

/** Those of Jolt 1.1, and then those of later releases. */
export const JSL_FLAGS: JoltFlags = {
  n: ownAddress,
  m: {
    placeholder: "N",
    help: "The least number of handlers",
    read: (value) =>
      wholeNumber(value) === 0
        ? { ...listenerSetting("minHandlers", 1), note: "is taken as 1: one handler always runs" }
        : listenerSetting("minHandlers", wholeNumber(value)),
  },
  M: counting("maxHandlers", "N", "The most handlers"),
  x: counting("multiplex", "N", "Sessions for one handler"),
  I: counting("logonTimeoutMs", "SECONDS", "The time to finish a logon", 1000),
  T: counting("idleTimeoutMs", "MINUTES", "How long a session may be idle; 0 is for ever", 60_000),
  c: {
    ...mode,
    help: `${mode.help}; a number is a compression threshold, which has no effect`,
    read: (value) =>
      /^\d+$/.test(value) ? { note: "is a compression threshold, and nothing is compressed" } : mode.read(value),
  },
  Z: encryption,
  H: externalAddress,
  d: withoutEffect("sockets need no device", "DEVICE"),
  w: withoutEffect("there is one handler program", "PROGRAM"),

  j: mode,
  z: encryption,
  s: { ...encryption, placeholder: "PORT", help: "TLS is required, on the one port" },
  a: withoutEffect("a caller's identity comes from its logon or its JWT"),
  A: withoutEffect("clients are not asked for certificates"),
  K: withoutEffect("heartbeats watch every connection", "WHO"),
  R: withoutEffect("TLS is not renegotiated", "MINUTES"),
  S: withoutEffect("only -T limits how long a client is idle", "TIME"),
};

export const JRAD_FLAGS: JoltFlags = {
  l: ownAddress,
  c: {
    placeholder: "ADDRESS",
    help: "The listener",
    read(value) {
      const addresses = value.split(",").map((each) => parseAddress(each.trim()).text);
      return { settings: { listeners: addresses.join(",") } };
    },
  },
  H: externalAddress,
};
