export const API_VERSION = "2026-05-06";

export const FEATURES = `cacheTtlTuning dryRun explain profile mget exists head distinct bulkExists
  selectByIdsPreserveOrder validateOnly introspect sqlFingerprint queryBudget weightedRateLimit
  ddlOwnerHardening patch inspectToken deleteByIds restoreByIds toggleByIds purgeAll`.split(/\s+/);

/** `introspect` shows these. */
export const LIMITS = {
  maxBudget: 120,
  maxGroupBudget: 400,
  maxDebugBudget: 80,
  maxOps: 30,
  defaultLimit: 50,
  maxAppLimit: 200,
  maxAppReadIds: 50,
  /** Also for ids, and for the rows of an insert. */
  maxRows: 1000,
  maxWhereDepth: 16,
  maxSealTtl: 86_400,
  maxSealBytes: 65_536,
} as const;

/** In seconds. */
export const CACHE_TTL = {
  usual: 20,
  smallSelect: 60,
  empty: 10,
  maxWithToken: 60,
  maxSealed: 300,
} as const;
