// Runs in browsers too.

import type {
  ActionCallOptions,
  ActionErrorCode,
  ActionMeta,
  ActionName,
  Actions,
  FailureMeta,
} from "./action_types.ts";
import { writeExactly } from "./transport.ts";

const TIMEOUT_MS = 120_000;

/** An action's failure. */
export class ActionError extends Error {
  override readonly name: string = "ActionError";

  /** `status` is that of the HTTP reply. */
  constructor(
    readonly code: ActionErrorCode,
    message: string,
    readonly status: number,
    readonly meta: FailureMeta,
  ) {
    super(message);
  }
}

/**
 * The action API, typed. A failure throws an {@link ActionError}.
 *
 * ```ts
 * const app = new ActionClient("http://localhost:8000/database/api/db/sqlite/acme/", token);
 * const { data, meta } = await app.call("select", { table: "orders", where: { status: "paid" } });
 * ```
 */
export class ActionClient {
  readonly #url: string;
  readonly #token: string | undefined;

  /** `open` needs no token. */
  constructor(databaseUrl: string, token?: string) {
    this.#url = `${databaseUrl.replace(/\/+$/, "")}/actions/`;
    this.#token = token;
  }

  /** Calls one action. */
  async call<Name extends ActionName>(
    action: Name,
    payload: Actions[Name][0],
    { idempotencyKey, cacheTtl, binding, signal = AbortSignal.timeout(TIMEOUT_MS) }:
      ActionCallOptions = {},
  ): Promise<{ data: Actions[Name][1]; meta: ActionMeta }> {
    const headers = Object.entries({
      "content-type": "application/json",
      authorization: this.#token && `Bearer ${this.#token}`,
      "idempotency-key": idempotencyKey,
      "x-cache-ttl": cacheTtl?.toString(),
      "x-db-binding": binding,
    }).filter((header): header is [string, string] => header[1] !== undefined);
    const body = JSON.stringify(payload, writeExactly);
    const response = await fetch(this.#url + encodeURIComponent(action), {
      method: "POST",
      headers,
      body,
      signal,
    });
    const { status } = response;
    // A proxy's error page is not JSON, and a refused origin has no envelope.
    const isJson = response.headers.get("content-type") === "application/json";
    const text = await response.text();
    const { success, code, msg, message, data, meta = {} } = isJson
      ? JSON.parse(text, keepDigits)
      : {} as Record<string, never>;
    if (success) return { data, meta };
    const fallback = status === 403
      ? "ERR_FORBIDDEN"
      : status === 503
      ? "ERR_UNAVAILABLE"
      : "ERR_INTERNAL";
    throw new ActionError(
      success === false ? code : fallback,
      msg ?? message ?? `The server answered with the status ${status}`,
      status,
      meta,
    );
  }
}

/** A number that a float would change becomes a bigint if it is whole, and else stays text. */
function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  const source = context?.source;
  if (
    typeof value !== "number" || source === undefined ||
    Number.isSafeInteger(value) && !source.includes(".")
  ) return value;
  if (/^-?\d+$/.test(source)) return BigInt(source);
  return String(value) === source || source.replace(/e.*|\D/gi, "").length <= 15 ? value : source;
}
