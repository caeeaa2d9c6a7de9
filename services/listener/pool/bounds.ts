import { SettingsError } from "../../../lib/settings/read.ts";
import { DEFAULT_MAX_HANDLERS, type ListenerSettings } from "../settings.ts";

export interface PoolBounds {
  readonly multiplex: number;
  readonly minHandlers: number;
  readonly maxHandlers: number;
  readonly maxSessions: number;
}

/** Either of the two upper bounds follows from the other. With both set, the tighter one caps the sessions. */
export function poolBounds(settings: Pick<ListenerSettings, keyof PoolBounds>): PoolBounds {
  const { multiplex, minHandlers, maxSessions } = settings;
  const implied = maxSessions === undefined ? DEFAULT_MAX_HANDLERS : Math.ceil(maxSessions / multiplex);
  const maxHandlers = settings.maxHandlers ?? Math.max(implied, minHandlers);
  if (maxHandlers < minHandlers) {
    throw new SettingsError(`--min-handlers (${minHandlers}) must not be more than --max-handlers (${maxHandlers})`);
  }
  return {
    multiplex,
    minHandlers,
    maxHandlers,
    maxSessions: Math.min(maxSessions ?? Infinity, maxHandlers * multiplex),
  };
}
