import { computed, signal } from "@preact/signals";
import { DatabaseClient } from "../sdk.ts";
import { recall, remember } from "./storage.ts";

/** The page is at {base}/studio/, under whatever prefix a host or a proxy has added. */
const base = location.pathname.replace(/\/studio\/$/, "");

/** Kept for this tab alone. */
export const token = signal(recall("sessionStorage", "token"));

token.subscribe((value) => remember("sessionStorage", "token", value));

export function clientWith(token: string | null): DatabaseClient {
  return new DatabaseClient(location.origin, { base, token: token ?? undefined });
}

export const client = computed(() => clientWith(token.value));

/** Rises whenever a call is refused for its credentials, which are then checked again. */
export const refusals = signal(0);

export function databaseUrl(type: string, tenant: string): string {
  return `${location.origin}${base}/api/db/${type}/${tenant}/`;
}
