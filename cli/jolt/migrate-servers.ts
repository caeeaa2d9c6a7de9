import { quoteName } from "../../lib/buffers/field.ts";
import type { Place, Report } from "../../lib/definitions/report.ts";
import { hasPlaceholder, parseTemplateAddress } from "./address.ts";
import { readArguments, splitClopt } from "./clopt.ts";
import { type JoltFlag, type JoltFlags, JRAD_FLAGS, JSL_FLAGS, withoutEffect } from "./flags.ts";
import { attempt } from "./jrly-config.ts";
import { clientPort, type Migration, NO_COUNTERPART, UNFILLED } from "./migration.ts";
import { type Entry, parameterOf } from "./ubbconfig.ts";

/** A flag of a server's CLOPT. */
interface Use {
  readonly place: Place;
  /** Such as "JSL -m". */
  readonly what: string;
  readonly letter: string;
  readonly value: string;
  readonly flag: JoltFlag;
}

interface Counterpart {
  readonly part: string;
  readonly values?: Record<string, boolean>;
  readonly flags: JoltFlags;
  readonly migrate: (use: Use, migration: Migration) => void;
}

/** Far more than TUXEDO takes. */
const MAX_CLOPT_LENGTH = 8192;

const BROKER: Counterpart = {
  part: "broker",
  flags: { f: withoutEffect("make each stored subscription again with `cufflink trigger`", "FILE") },
  migrate: migrateFlag,
};

const COUNTERPARTS = new Map<string, Counterpart>([
  ["JSL", { part: "listener", flags: JSL_FLAGS, migrate: migrateListenerFlag }],
  ["JRAD", { part: "adapter", values: { "adapter.enabled": true }, flags: JRAD_FLAGS, migrate: migrateAdapterFlag }],
  [
    "JREPSVR",
    {
      part: "repository",
      flags: {
        P: withoutEffect("give that file to `cufflink load`", "FILE"),
        W: withoutEffect("every replica writes"),
      },
      migrate: migrateFlag,
    },
  ],
  ["TMUSREVT", BROKER],
  ["TMSYSEVT", BROKER],
]);

/** An entry names a program, perhaps by its path. */
export function programOf({ name }: Entry): string {
  return (name.split(/[\\/]/).at(-1) as string).toUpperCase().replace(/\.EXE$/, "");
}

export function migrateServer(entry: Entry, report: Report, migration: Migration): void {
  const program = programOf(entry);
  const counterpart = COUNTERPARTS.get(program);
  const place = { report, line: entry.line };
  if (counterpart === undefined) {
    // What has come loose from another server's CLOPT may hold a password.
    const isName = /^[\w.-]+$/.test(entry.name) && entry.parameters.size > 0;
    return migration.leave(
      place,
      isName ? `The server ${quoteName(entry.name)}` : "This server",
      "is not Jolt's: write anew any service of it",
    );
  }
  migration.carry(place, program, counterpart.values ?? {}, `the chart runs the ${counterpart.part}`);
  const others = [...new Set([...entry.defaults.keys(), ...entry.parameters.keys()])].filter((key) => key !== "CLOPT");
  if (others.length > 0)
    migration.leave(place, `${program} ${others.join(", ")}:`, "Kubernetes places and restarts it");
  const clopt = parameterOf(entry, "CLOPT");
  for (const use of usesOf(
    program,
    clopt?.value ?? "",
    { report, line: clopt?.line ?? entry.line },
    counterpart,
    migration,
  )) {
    counterpart.migrate(use, migration);
  }
}

/** A flag that comes twice has its later value. */
function usesOf(program: string, clopt: string, place: Place, { flags }: Counterpart, migration: Migration): Use[] {
  const { report, line } = place;
  if (clopt.length > MAX_CLOPT_LENGTH) {
    report.error(line, `${program}'s CLOPT passes the limit of ${MAX_CLOPT_LENGTH} characters`);
    return [];
  }
  const { system, own } = splitClopt(clopt);
  if (system.some((word) => word !== "-A")) migration.leave(place, `${program}'s options before "--"`, "are TUXEDO's");
  const uses = new Map<string, Use>();
  for (const argument of readArguments(own, flags)) {
    if (argument.kind === "stray") {
      report.recurring(line, `${program}'s CLOPT has a word that belongs to no flag, which was skipped`);
      continue;
    }
    const { letter } = argument;
    const what = `${program} -${letter}`;
    if (argument.kind === "flag") {
      if (uses.has(letter)) report.warning(line, `${what} is given twice, and the later value wins`);
      uses.set(letter, { place, what, letter, value: argument.value, flag: flags[letter] as JoltFlag });
    } else if (argument.kind === "unknown") migration.leave(place, what, NO_COUNTERPART);
    else report.error(line, `${what} needs a value`);
  }
  if (program === "JSL" && !uses.has("n")) report.warning(line, 'the JSL has no -n; its own flags must follow a "--"');
  return [...uses.values()];
}

function migrateAdapterFlag(use: Use, migration: Migration): void {
  const { place, what, letter, value } = use;
  if (letter === "H") return migrateFlag(use, migration);
  const addressesOf = (list: string) => list.split(",").map((each) => parseTemplateAddress(each)?.text ?? each);
  const addresses = attempt(place.report, what, { value, line: place.line }, addressesOf);
  if (addresses) migration.leave(place, `${what} ${addresses.join(",")}`, "is not needed: the chart joins the parts");
}

function migrateListenerFlag(use: Use, migration: Migration): void {
  const { place, what, letter, value } = use;
  if (letter !== "n") return migrateFlag(use, migration);
  const address = attempt(place.report, what, { value, line: place.line }, parseTemplateAddress);
  if (!address?.port) return migration.leave(place, `${what} ${value}`, "names no port that clients could dial");
  if (migration.get("relay.service.port") === undefined) {
    migration.carry(place, `${what} ${address.text}`, clientPort(address.port), "clients dial the relay's Service");
  } else migration.leave(place, `${what} ${address.text}`, "is not needed: all clients dial the relay's one port");
}

const POOL_BOUNDS = ["minHandlers", "maxHandlers"];
const TLS = { "relay.tlsSecret": "cufflink-public-tls", "admin.enabled": true };

function migrateFlag({ place, what, value, flag }: Use, migration: Migration): void {
  const subject = `${what} ${value}`.trim();
  if (hasPlaceholder(value) && !flag.takesAnything) return migration.leave(place, subject, UNFILLED);
  const meaning = attempt(place.report, what, { value, line: place.line }, flag.read);
  if (meaning === undefined) return;
  if (meaning.needsTls) return migration.carry(place, subject, TLS, "make that Secret, with the relay's certificate");
  if (meaning.settings === undefined) return migration.leave(place, subject, meaning.note ?? NO_COUNTERPART);
  for (const [key, text] of Object.entries(meaning.settings)) {
    const path = [...POOL_BOUNDS, "multiplex"].includes(key) ? `autoscaling.${key}` : `listener.settings.${key}`;
    const [earlier, given] = [migration.get(path), /^\d+$/.test(text) ? Number(text) : text];
    if (earlier !== undefined && POOL_BOUNDS.includes(key)) {
      migration.carry(place, subject, { [path]: Number(earlier) + Number(given) }, "the JSLs share one pool");
    } else if (earlier === undefined || earlier === given) {
      migration.carry(place, subject, { [path]: given }, meaning.note && `it ${meaning.note}`);
    } else migration.leave(place, subject, `differs from the earlier ${path}: ${earlier}, which holds for all`);
  }
}
