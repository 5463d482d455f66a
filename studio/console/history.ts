// What was run on a tenant. It stays in this browser.

import { recall, remember } from "../state/storage.ts";

const MAX_ENTRIES = 50;
const MAX_LENGTH = 20_000;

export interface HistoryEntry {
  sql: string;
  at: number;
}

export function readHistory(tenantKey: string): HistoryEntry[] {
  try {
    return JSON.parse(recall("localStorage", `history ${tenantKey}`) ?? "[]");
  } catch {
    return [];
  }
}

export function addToHistory(tenantKey: string, sql: string): void {
  if (sql.length > MAX_LENGTH) return;
  const entries = [
    { sql, at: Date.now() },
    ...readHistory(tenantKey).filter((entry) => entry.sql !== sql),
  ];
  remember("localStorage", `history ${tenantKey}`, JSON.stringify(entries.slice(0, MAX_ENTRIES)));
}

export function clearHistory(tenantKey: string): void {
  remember("localStorage", `history ${tenantKey}`, null);
}
