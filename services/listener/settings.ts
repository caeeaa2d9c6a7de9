import { partSettings } from "../../lib/part/part.ts";
import { defaultPorts, peerSettings, storeSettings } from "../../lib/settings/common.ts";
import { secretSettings } from "../../lib/settings/credentials.ts";
import {
  choice,
  integer,
  milliseconds,
  optional,
  port,
  secret,
  text,
  type Values,
} from "../../lib/settings/setting.ts";

/** Without `maxHandlers` or `maxSessions`, a crowd of logons must still not start processes without end. */
export const DEFAULT_MAX_HANDLERS = 16;

export const MAX_HANDLERS = 10_000;

export const listenerSettings = {
  ...partSettings,
  innerSecret: secretSettings.innerSecret,
  relaySecret: secretSettings.relaySecret,
  adapterSecret: secretSettings.adapterSecret,
  port: port("The port for the other parts", defaultPorts.listener),
  databaseUrl: storeSettings.databaseUrl,
  brokers: peerSettings.brokers,

  security: choice(
    "What a client must show to log on",
    ["none", "app-password", "user", "acl", "mandatory-acl"],
    "none",
  ),
  adminPassword: secret(optional(text('The password of the user "admin"; without it there is no admin', "PASSWORD"))),
  appPassword: secret(
    optional(text("The password that all clients share: at the level app-password, and above it if set", "PASSWORD")),
  ),
  accessFile: optional(text("A file of roles, users and rules to apply, at the start and when it changes", "FILE")),
  maxLogonFailures: integer("Failed logons of one user from one source before it must wait", 10, 1, 1_000_000),
  logonThrottleMs: milliseconds("How long failed logons count, from the first of them", 300_000),
  maxPasswordChecks: integer("Passwords that may wait to be checked at one listener", 256, 1, 10_000),
  maxAuditEntries: integer("Entries that the audit log keeps; the oldest make room", 100_000, 1),
  oidcIssuer: optional(text("The OpenID Connect provider whose JWTs log on, as their iss claim names it", "URL")),
  oidcAudience: optional(text("What a JWT's aud claim must hold", "NAME")),
  oidcUserClaim: text("The claim that names the user", "CLAIM", "sub"),
  oidcRolesClaim: text("The claim that holds the roles; a path with dots reaches into objects", "CLAIM", "roles"),
  oidcAdminRole: optional(
    text("The value of the roles claim that gives the admin role; unless set, none does", "NAME"),
  ),
  oidcKeysMaxAgeMs: milliseconds("How long the provider's keys are trusted before they are fetched again", 600_000),

  multiplex: integer("Sessions for one handler", 1000, 1, 1_000_000),
  minHandlers: integer("The least number of handlers", 1, 1, MAX_HANDLERS),
  maxHandlers: optional(
    integer(`The most handlers; unless set, enough for --max-sessions, or ${DEFAULT_MAX_HANDLERS}`, 1, 1, MAX_HANDLERS),
  ),
  maxSessions: optional(integer("The most sessions; unless set, as many as the most handlers hold", 1, 1)),
  adminSessions: integer("Sessions of admins that stand outside the count", 8, 0, 1000),
  headroom: integer("Free places for sessions that the pool keeps ahead of need", 0),
  settleMs: milliseconds("How long a handler must have been spare before the pool shrinks", 10_000, 0),
  poolDriver: choice("What starts and stops handlers; local is `cufflink up`", ["none", "local", "kubernetes"], "none"),
  handlerDeployment: optional(text("The Deployment that the pool driver kubernetes sizes", "NAME")),

  connectionMode: choice("The mode of sessions; with any, the client chooses", ["any", "retained", "reconnect"], "any"),
  logonTimeoutMs: milliseconds("How long a logon or a resume may wait for a handler", 60_000),
  maxWaitingLogons: integer("Logons, and resumes, that may wait at one listener", 20_000, 1),
  idleTimeoutMs: milliseconds("How long a session may do nothing before it ends; 0 is for ever", 0, 0),
  resumeWindowMs: milliseconds("How long a RETAINED session outlives its connection", 30_000),
  reconnectWindowMs: milliseconds("How long a RECONNECT session may be idle, with or without a connection", 3_600_000),
  rejoinGraceMs: milliseconds(
    "How long parts and clients have to come back after an outage of a listener or of PostgreSQL",
    10_000,
    500,
  ),
};

export type ListenerSettings = Values<typeof listenerSettings>;
