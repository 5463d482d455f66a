/** Bounds on time and size. Times are in milliseconds. */
export interface Limits {
  /** How long a statement may run, wait for a lock, or wait for a connection. Default 30,000. */
  statementMs: number;
  /** How long a transaction may sit between two statements. Default 5,000. */
  transactionIdleMs: number;
  /** How long a transaction may last. Default 60,000. */
  transactionMs: number;
  /** How long a stream that holds a connection, or an unread cursor, may sit. Default 10,000. */
  streamIdleMs: number;
  /** The largest request body or WebSocket message. Default 32 MiB. */
  bodyBytes: number;
  /** The most rows, in bytes, in one reply. Cursors have no such cap. Default 32 MiB. */
  responseBytes: number;
  /** How many streams of one tenant the server keeps at once. Default 1,024. */
  streamsPerTenant: number;
  /** How many requests a tenant may make in a minute. Default null, for any number. */
  requestsPerMinute: number | null;
  /** The largest file to import or restore. Default 4 GiB. */
  importBytes: number;
  /** A statement that runs for longer is logged, without its values. Default 1,000. */
  slowStatementMs: number;
}

export const DEFAULT_LIMITS: Limits = {
  statementMs: 30_000,
  transactionIdleMs: 5_000,
  transactionMs: 60_000,
  streamIdleMs: 10_000,
  bodyBytes: 32 * 1024 * 1024,
  responseBytes: 32 * 1024 * 1024,
  streamsPerTenant: 1024,
  requestsPerMinute: null,
  importBytes: 4 * 1024 * 1024 * 1024,
  slowStatementMs: 1000,
};

/** The longest that a timer can wait. */
export const UNBOUNDED_MS: number = 2 ** 31 - 1;

/** For long work of the server's own, in whose pauses no client has a part. */
export function withoutIdleLimits(limits: Limits): Limits {
  return {
    ...limits,
    transactionMs: UNBOUNDED_MS,
    transactionIdleMs: UNBOUNDED_MS,
    streamIdleMs: UNBOUNDED_MS,
  };
}

/** Names a limit and its setting, for a message. */
export function describeLimit(limits: Limits, name: keyof Limits): string {
  return `limits.${name} (${limits[name]})`;
}
