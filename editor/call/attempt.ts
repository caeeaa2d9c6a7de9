import { type BufferData, ServiceFailure, type Session } from "cufflink/client";

/** How one test call went. A service that failed the call gives both a reply and an error. */
export interface Attempt {
  readonly reply: { readonly code: number; readonly data: BufferData } | undefined;
  readonly error: unknown;
  /** Of the call alone, as the browser saw it. */
  readonly durationMs: number;
  readonly rolledBack: boolean;
}

export async function attempt(
  session: Session,
  service: string,
  data: BufferData,
  rollBack: boolean,
  signal: AbortSignal,
): Promise<Attempt> {
  const transaction = rollBack ? await session.begin() : undefined;
  const startedAt = performance.now();
  const outcome = await (transaction ?? session).call(service, data, { signal }).then(
    (reply) => ({ reply, error: undefined }),
    (error: unknown) => ({ reply: error instanceof ServiceFailure ? error : undefined, error }),
  );
  const durationMs = performance.now() - startedAt;
  await transaction?.rollback();
  return { ...outcome, durationMs, rolledBack: rollBack };
}
