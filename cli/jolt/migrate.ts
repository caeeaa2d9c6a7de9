import { detectFormat } from "../../lib/definitions/formats.ts";
import type { Place, Report } from "../../lib/definitions/report.ts";
import { DEFAULT_MAX_HANDLERS, listenerSettings, MAX_HANDLERS } from "../../services/listener/settings.ts";
import { hasPlaceholder, parseTemplateAddress, ValueProblem } from "./address.ts";
import type { ConfigFile } from "./files.ts";
import { wholeNumber } from "./flags.ts";
import { attempt, readJrlyConfig } from "./jrly-config.ts";
import { migrateServer, programOf } from "./migrate-servers.ts";
import { clientPort, Migration, NO_COUNTERPART, UNFILLED } from "./migration.ts";
import { type Entry, parameterOf, readUbbconfig, type Section } from "./ubbconfig.ts";

const LEVELS = new Map([
  ["NONE", "none"],
  ["APP_PW", "app-password"],
  ["USER_AUTH", "user"],
  ["ACL", "acl"],
  ["MANDATORY_ACL", "mandatory-acl"],
]);

const SECTION_NOTES = new Map([
  ["GROUPS", "each server names its own database; no OPENINFO is shown or copied"],
  ["SERVICES", "each server sets AUTOTRAN and routing for its own services"],
  ["ROUTING", "each server names the ranges that it takes, in `route`"],
]);

const MAX_SESSIONS = "listener.settings.maxSessions";
/** The chart's, for a multiplex factor of ten times as much. */
const DEFAULT_HEADROOM = 100;

/** Errors and warnings go to the files' reports. After an error the result is of no use. */
export function migrate(ubbconfig: ConfigFile, jrly?: ConfigFile): Migration {
  const migration = new Migration();
  // First, because its port is the one that clients dial.
  if (jrly !== undefined) migrateRelay(jrly, migration);
  migrateUbbconfig(ubbconfig, migration);
  return migration;
}

function migrateUbbconfig({ text, report }: ConfigFile, migration: Migration): void {
  if (!/^[^\S\n]*\*[^\S\n]*(RESOURCES|MACHINES|SERVERS)\b/im.test(text)) {
    const kind = detectFormat(text)?.name;
    return report.error(
      undefined,
      `this is ${kind ? `${kind} and ` : ""}no UBBCONFIG: it has no *RESOURCES, *MACHINES or *SERVERS`,
    );
  }
  const warnings = report.diagnostics().length;
  const sections = readUbbconfig(text, report);
  if (report.errorCount > 0) return;
  const entriesOf = (name: string): Entry[] =>
    sections.filter((each) => each.name === name).flatMap((each) => each.entries);
  const wasAllRead = report.diagnostics().length === warnings && entriesOf("RESOURCES").length > 0;
  const isPlainlyOpen = wasAllRead && !/^[^#\n]*\bSECURITY\b/im.test(text);
  migrateResources(entriesOf("RESOURCES"), isPlainlyOpen, report, migration);
  for (const machine of entriesOf("MACHINES")) migrateMachine(machine, report, migration);
  for (const server of entriesOf("SERVERS")) migrateServer(server, report, migration);
  for (const section of sections) leaveSection(section, report, migration);
  const listeners = entriesOf("SERVERS").filter((entry) => programOf(entry) === "JSL");
  if (listeners.length === 0) report.warning(undefined, "there is no JSL, so the pool has the chart's defaults");
  else sizePool({ report, line: (listeners[0] as Entry).line }, listeners.length, migration);
}

/** A gateway is opened to anyone only if the file leaves no doubt that it has no SECURITY. */
function migrateResources(
  entries: readonly Entry[],
  isPlainlyOpen: boolean,
  report: Report,
  migration: Migration,
): void {
  const parameters = new Map(entries.flatMap((entry) => [...entry.parameters]));
  const security = parameters.get("SECURITY");
  const place = { report, line: security?.line ?? entries[0]?.line ?? 1 };
  if (security !== undefined && hasPlaceholder(security.value)) {
    migration.leave(place, "SECURITY", UNFILLED);
  } else if (security === undefined && !isPlainlyOpen) {
    migration.leave(place, "SECURITY", "was not found, but may be in what was skipped, so the chart's level stands");
  } else {
    const level = security === undefined ? "none" : attempt(report, "SECURITY", security, levelOf);
    if (level !== undefined)
      carryLevel(level, security ? `SECURITY ${security.value}` : "No SECURITY", place, migration);
  }
  const others = [...parameters.keys()].filter((key) => key !== "SECURITY");
  if (others.length > 0)
    migration.leave({ report, line: entries[0]?.line ?? 1 }, `*RESOURCES ${others.join(", ")}:`, "TUXEDO's own");
}

function levelOf(word: string): string {
  const level = LEVELS.get(word.toUpperCase());
  if (level === undefined) throw new ValueProblem(`must be one of ${[...LEVELS.keys()].join(", ")}`);
  return level;
}

function carryLevel(level: string, what: string, place: Place, migration: Migration): void {
  if (level === "none") {
    place.report.warning(place.line, "with no security, anyone who reaches the relay may call, as they could the JSL");
    migration.carry(place, what, { "security.level": level, "relay.settings.openToAnyone": true });
  } else {
    const note =
      level === "app-password" ? "the password is in the chart's Secret" : "add the users in security.access";
    migration.carry(place, what, { "security.level": level }, note);
  }
}

function migrateMachine(machine: Entry, report: Report, migration: Migration): void {
  const others = [...new Set([...machine.defaults.keys(), ...machine.parameters.keys()])];
  const keys = others.filter((key) => key !== "MAXWSCLIENTS").join(", ");
  if (keys !== "") migration.leave({ report, line: machine.line }, `*MACHINES ${keys}:`, "Kubernetes places the parts");
  const clients = parameterOf(machine, "MAXWSCLIENTS");
  if (clients === undefined) return;
  const [place, what] = [{ report, line: clients.line }, `MAXWSCLIENTS ${clients.value}`];
  if (hasPlaceholder(clients.value)) return migration.leave(place, what, UNFILLED);
  const count = attempt(report, "MAXWSCLIENTS", clients, wholeNumber);
  if (!count) return migration.leave(place, what, "adds no session");
  const earlier = Number(migration.get(MAX_SESSIONS) ?? 0);
  migration.carry(place, what, { [MAX_SESSIONS]: earlier + count }, earlier > 0 ? "the machines add up" : undefined);
}

/** Entries are counted and not named: a damaged OPENINFO could pass for a name. */
function leaveSection({ name, line, entries }: Section, report: Report, migration: Migration): void {
  if (["RESOURCES", "MACHINES", "SERVERS"].includes(name) || entries.length === 0) return;
  const what = `*${name}, with ${entries.length} ${entries.length === 1 ? "entry" : "entries"}:`;
  migration.leave({ report, line }, what, SECTION_NOTES.get(name) ?? `it ${NO_COUNTERPART}`);
}

/** A JSL without -M may take every session that MAXWSCLIENTS allows. */
function sizePool(place: Place, listeners: number, migration: Migration): void {
  const number = (path: string): number | undefined => migration.get(path) as number | undefined;
  const multiplex = number("autoscaling.multiplex") ?? Number(listenerSettings.multiplex.fallback);
  const [least = 1, most, sessions] = ["autoscaling.minHandlers", "autoscaling.maxHandlers", MAX_SESSIONS].map(number);
  if (most === undefined || migration.timesSet("autoscaling.maxHandlers") < listeners) {
    const enough = sessions === undefined ? DEFAULT_MAX_HANDLERS : Math.ceil(sessions / multiplex);
    const maxHandlers = Math.min(Math.max(least, most ?? 0, enough), MAX_HANDLERS);
    migration.carry(place, "No JSL -M", { "autoscaling.maxHandlers": maxHandlers }, `a handler holds ${multiplex}`);
  } else if (least > most) place.report.error(place.line, `the JSL's -m, ${least}, is more than its -M, ${most}`);
  if (Math.max(least, most ?? 0) > MAX_HANDLERS) {
    place.report.error(place.line, `the JSLs together ask for more than the limit of ${MAX_HANDLERS} handlers`);
  }
  const headroom = Math.ceil(multiplex / 10);
  if (headroom < DEFAULT_HEADROOM) {
    migration.carry(
      place,
      `JSL -x ${multiplex}`,
      { "autoscaling.headroom": headroom },
      "a tenth of a handler is kept free",
    );
  }
}

function migrateRelay({ text, report }: ConfigFile, migration: Migration): void {
  const { LISTEN, CONNECT, ...logs } = readJrlyConfig(text, report);
  if (LISTEN !== undefined) {
    const [place, address] = [{ report, line: LISTEN.line }, attempt(report, "LISTEN", LISTEN, parseTemplateAddress)];
    if (address?.port) migration.carry(place, `LISTEN ${address.text}`, clientPort(address.port));
    else migration.leave(place, `LISTEN ${LISTEN.value}`, "names no port that clients could dial");
  }
  for (const adapter of CONNECT) {
    const address = attempt(report, "CONNECT", adapter, parseTemplateAddress)?.text ?? adapter.value;
    const replicas = Number(migration.get("adapter.replicas") ?? 0) + 1;
    const values = { "adapter.enabled": true, "adapter.replicas": replicas };
    migration.carry({ report, line: adapter.line }, `CONNECT ${address}`, values);
  }
  for (const [key, { line }] of Object.entries(logs)) {
    migration.leave({ report, line }, key, "is not needed: a pod logs to its output");
  }
}
