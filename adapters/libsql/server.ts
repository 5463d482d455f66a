// sqld's two HTTP APIs: Hrana, and the admin API that makes namespaces.

import { setTimeout as sleep } from "node:timers/promises";
import { type Client, createClient } from "@libsql/client/web";
import { parseLibsqlUrl } from "@libsql/hrana-client";
import { DatabaseError, messageOf } from "../errors.ts";
import { ROOT, tenantNotFound } from "../tenant_id.ts";
import type { LibsqlConfig } from "./config.ts";
import { Refusal, unavailable } from "./errors.ts";

/** How long sqld may take over a call that runs none of a tenant's SQL. */
export const CALL_MS = 8000;

const RELOAD_TRIES = 14;
const IP_ADDRESS = /^[\d.]+$|^\[/;

/** Where one of sqld's databases is served. */
export interface Endpoint {
  url: string;
  headers: Record<string, string>;
  /** Whether the namespace is believed to exist. */
  isKnown: boolean;
  /** The error for when sqld has no such namespace. */
  missing(): DatabaseError;
}

/**
 * Past its --max-active-namespaces, sqld calls a namespace that it is unloading missing, or fails to
 * load it again. This waits a little longer after each try, and is false when they are used up.
 */
export async function waitForReload(tries: number): Promise<boolean> {
  if (tries >= RELOAD_TRIES) return false;
  await sleep(tries * tries);
  return true;
}

export class Sqld {
  readonly #config: LibsqlConfig;
  readonly #url: string;
  readonly #authToken: string | undefined;

  constructor(config: LibsqlConfig) {
    this.#config = config;
    try {
      const { hranaHttpUrl, authToken } = parseLibsqlUrl(config.url);
      this.#url = withFinalSlash(hranaHttpUrl!);
      this.#authToken = config.authToken ?? authToken;
    } catch (error) {
      // The message of a URL that does not parse would show the URL, and with it any token.
      const problem = error instanceof TypeError ? "It is malformed" : messageOf(error);
      throw new DatabaseError("CONFIG_INVALID", `The libsql adapter's url is wrong. ${problem}`);
    }
    const admin = config.adminUrl === null ? undefined : URL.parse(config.adminUrl);
    if (admin === null || admin?.username || admin?.password) {
      const message = "The libsql adapter's adminUrl must be a URL with no login: use adminToken";
      throw new DatabaseError("CONFIG_INVALID", message);
    }
  }

  endpoint(namespace: string): Endpoint {
    const headers = this.#namespaceHeaders(namespace);
    // sqld would compress even tiny replies, and each holds memory here until a full collection.
    headers["accept-encoding"] = "identity";
    if (this.#authToken) headers.authorization = `Bearer ${this.#authToken}`;
    const missing = (): DatabaseError =>
      namespace === ROOT
        ? new DatabaseError("ENGINE_UNAVAILABLE", "sqld has no namespace for the root database")
        : tenantNotFound(namespace);
    return { url: this.#url, headers, isKnown: true, missing };
  }

  client(namespace: string): Client {
    const headers = Object.entries(this.#namespaceHeaders(namespace));
    return createClient({
      url: this.#url,
      authToken: this.#authToken,
      fetch(request: Request) {
        for (const [name, value] of headers) request.headers.set(name, value);
        return fetch(request);
      },
    });
  }

  async hasNamespace(name: string): Promise<boolean> {
    const ask = (): Promise<boolean> =>
      this.#askAdmin("GET", `${name}/config`, (refusal) => refusal.isMissingNamespace);
    // One "no" may only mean that it is being unloaded.
    return await ask() || await waitForReload(1) && await ask();
  }

  /** Does nothing if it exists. */
  async createNamespace(name: string): Promise<void> {
    await this.#askAdmin("POST", `${name}/create`, ({ message }) => /already exists/.test(message));
  }

  /** Does nothing if it does not exist. */
  async deleteNamespace(name: string): Promise<void> {
    await this.#askAdmin("DELETE", name, (refusal) => refusal.isMissingNamespace);
  }

  #namespaceHeaders(namespace: string): Record<string, string> {
    // A lone database is the one that its host's name selects. An IP address would select "127".
    if (!this.#config.adminUrl && !IP_ADDRESS.test(new URL(this.#url).hostname)) return {};
    // Versions of sqld differ in which of the two they read.
    return { "x-namespace": namespace, "x-namespace-bin": btoa(namespace).replaceAll("=", "") };
  }

  /** True if sqld agrees, and false if it refuses in the expected way. */
  async #askAdmin(
    method: string,
    path: string,
    isExpected: (refusal: Refusal) => boolean,
    tries = 1,
  ): Promise<boolean> {
    const { adminUrl, adminToken } = this.#config;
    const headers: Record<string, string> = { "content-type": "application/json" };
    if (adminToken) headers.authorization = `Basic ${adminToken}`;
    try {
      const response = await fetch(`${withFinalSlash(adminUrl!)}v1/namespaces/${path}`, {
        method,
        headers,
        body: method === "GET" ? null : "{}",
        redirect: "error",
        signal: AbortSignal.timeout(CALL_MS),
      });
      const body = await response.text();
      if (response.ok) return true;
      const refusal = new Refusal(response.status, body || "from its admin API");
      if (isExpected(refusal)) return false;
      if (!refusal.isFailedLoad || !await waitForReload(tries)) throw refusal;
      return await this.#askAdmin(method, path, isExpected, tries + 1);
    } catch (error) {
      throw unavailable(error);
    }
  }
}

function withFinalSlash(url: string): string {
  return url.endsWith("/") ? url : `${url}/`;
}
