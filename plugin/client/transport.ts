import { toReplyError } from "./replies.ts";
import type { CallOptions, ClientOptions } from "./types.ts";

type Query = Record<string, string | number | boolean | undefined>;

/** Calls the routes below `{base}/api`. An error status throws. */
export class Transport {
  readonly #api: string;
  readonly #options: ClientOptions;

  constructor(baseUrl: string, options: ClientOptions) {
    this.#options = options;
    const base = options.base ?? "/database";
    this.#api = `${baseUrl.replace(/\/+$/, "")}${base.replace(/\/$/, "")}/api`;
  }

  /** With null for `signal`, there is no deadline. */
  async call<T>(
    method: string,
    path: string,
    query: Query = {},
    body?: unknown,
    signal: AbortSignal | null = this.deadline(),
    more: Record<string, string> = {},
  ): Promise<T> {
    const headers = body === undefined ? more : { ...more, "content-type": "application/json" };
    const init = { headers, body: JSON.stringify(body, writeExactly), signal };
    return await (await this.send(method, path, query, init)).json();
  }

  /** For one of a database's own endpoints. */
  callDatabase<T>(method: string, path: string, options: CallOptions, body?: unknown): Promise<T> {
    return this.call(method, path, {}, body, options.signal, targetHeaders(options));
  }

  async send(method: string, path: string, query: Query, init: RequestInit): Promise<Response> {
    const search = new URLSearchParams();
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) search.set(name, String(value));
    }
    const headers = new Headers(init.headers);
    if (this.#options.token) headers.set("authorization", `Bearer ${this.#options.token}`);
    const response = await fetch(`${this.#api}${path}${search.size > 0 ? "?" : ""}${search}`, {
      ...init,
      method,
      headers,
    });
    if (response.ok) return response;
    throw await toReplyError(response);
  }

  deadline(): AbortSignal {
    return AbortSignal.timeout(this.#options.timeoutMs ?? 120_000);
  }
}

export function targetHeaders({ type, tenant }: CallOptions): Record<string, string> {
  return {
    ...type !== undefined && { "x-database-adapter": type },
    ...tenant !== undefined && { "x-database-namespace": tenant },
  };
}

/** JSON.stringify refuses a bigint, and writes Infinity as null. */
export function writeExactly(_key: string, value: unknown): unknown {
  const isInfinite = value === Infinity || value === -Infinity;
  if (typeof value !== "bigint" && !isInfinite) return value;
  const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };
  return rawJSON(String(value).replace("Infinity", "1e999"));
}
