export const KiB = 1024;
export const MiB = 1024 * KiB;

/** The defaults of the limits that are settings, for code that runs without settings too. */
export const defaultLimits = {
  maxMessageBytes: 4 * MiB,
  maxEventBytes: 512 * KiB,
  maxDefinitionsBytes: 64 * MiB,
  maxNameLength: 127,
  maxDepth: 32,
  maxExpressionLength: 255,
  maxCallsInFlight: 1024,
  maxSubscriptions: 1024,
  maxClientQueueBytes: 8 * MiB,
  callTimeoutMs: 60_000,
  transactionTimeoutMs: 30_000,
  maxTransactionTimeoutMs: 300_000,
};

export type Limits = Readonly<typeof defaultLimits>;

/** What a frame may hold besides its payload: names, ids and a trace context. */
export const FRAME_OVERHEAD_BYTES = 64 * KiB;

/** The fields and nested buffers of one request, together. */
export const MAX_REQUEST_PARTS = 262_144;

/** A relay tells the handler of a client's progress each time this much has left for it. */
export const DELIVERY_REPORT_BYTES = 32 * KiB;

/** A day. Timers overflow not far beyond, and the handler caps a timeout much further. */
export const MAX_TIMEOUT_MS = 86_400_000;

/** Of a JWT. With the other headers it must fit into Node's 16 KiB. */
export const MAX_TOKEN_LENGTH = 12 * KiB;
