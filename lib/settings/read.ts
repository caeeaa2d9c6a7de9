import type { Setting, Settings, Values } from "./setting.ts";

export class SettingsError extends Error {
  override readonly name = "SettingsError";
}

export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function variableOf(key: string): string {
  return `CUFFLINK_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

type Source = Readonly<Record<string, string | undefined>>;

/** A flag wins over a variable, and that over the default. Reports every wrong setting at once. */
export function readSettings<S extends Settings>(settings: S, env: Source, flags: Source = {}): Values<S> {
  const values: Record<string, unknown> = {};
  const problems: string[] = [];
  for (const [key, setting] of Object.entries(settings)) {
    // An empty variable counts as unset, as templates often leave one.
    const given = flags[key] ?? (env[variableOf(key)] || undefined) ?? setting.fallback;
    if (given === undefined) {
      if (!setting.optional) problems.push(`${namesOf(key, setting)} must be set: ${setting.description}`);
      continue;
    }
    const parsed = setting.schema.safeParse(given);
    if (parsed.success) {
      values[key] = parsed.data;
    } else {
      const shown = setting.secret ? "" : `, not ${JSON.stringify(given)}`;
      problems.push(
        `${flags[key] === undefined ? variableOf(key) : flagOf(key)} ${parsed.error.issues[0]?.message}${shown}`,
      );
    }
  }
  if (problems.length > 0) throw new SettingsError(problems.join("\n"));
  return values as Values<S>;
}

function namesOf(key: string, setting: Setting<unknown>): string {
  return setting.secret ? variableOf(key) : `${flagOf(key)} or ${variableOf(key)}`;
}
