import { readSettings, SettingsError, variableOf } from "../../lib/settings/read.ts";
import type { Settings } from "../../lib/settings/setting.ts";

type Env = NodeJS.ProcessEnv;

/** Values by the keys of their settings. Undefined removes the variable. */
export type Overrides = Readonly<Record<string, string | number | readonly string[] | undefined>>;

export function withSettings(env: Env, overrides: Overrides): Env {
  const variables = Object.entries(overrides).map(([key, value]) => [variableOf(key), value?.toString()]);
  return { ...env, ...Object.fromEntries(variables) };
}

/** The environment for a process with the settings `own`: without the secrets that only others have. */
export function withoutOthersSecrets(env: Env, own: Settings, all: readonly Settings[]): Env {
  const secrets = all.flatMap((settings) => Object.keys(settings).filter((key) => settings[key]?.secret));
  const withheld = new Set(secrets.filter((key) => !(key in own)).map(variableOf));
  // The pg library takes a password from this variable when the URL has none.
  if (!("databaseUrl" in own)) withheld.add("PGPASSWORD");
  return Object.fromEntries(Object.entries(env).filter(([name]) => !withheld.has(name)));
}

/** Reports once, and before anything starts, each variable that some part would refuse. */
export function checkVariables(env: Env, all: readonly Settings[]): void {
  const problems = all.flatMap((settings) => {
    const given = Object.entries(settings).filter(([key]) => env[variableOf(key)]);
    try {
      readSettings(Object.fromEntries(given), env);
      return [];
    } catch (error) {
      if (error instanceof SettingsError) return error.message.split("\n");
      throw error;
    }
  });
  if (problems.length > 0) throw new SettingsError([...new Set(problems)].join("\n"));
}
