// Keeps web pages from using a browser to reach the server.

import { DatabaseError, excerpt } from "../../adapters/errors.ts";
import type { Config } from "../config.ts";

const EXPOSED_HEADERS = "Content-Range, Location, Preference-Applied, X-Error-Code, " +
  "ETag, X-Cache, X-Idempotent-Cache-Hit, X-Idempotent-Replay, X-Request-ID, " +
  "Retry-After, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset";

export function isLoopback(hostname: string): boolean {
  return /^(([\w-]+\.)*localhost\.?|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(hostname);
}

export class Origins {
  readonly #listed: ReadonlySet<string>;
  readonly #publicUrl: URL | null;
  readonly #hostSuffix: string | null;
  readonly #checksHost: boolean;
  /** The start of the last URL whose host passed. */
  #goodPrefix: string | null = null;

  /** `checksHost` is for a server that nothing but its loopback address guards. */
  constructor(config: Config, checksHost: boolean) {
    this.#listed = new Set(config.origins);
    this.#publicUrl = config.publicUrl === null ? null : new URL(config.publicUrl);
    this.#hostSuffix = config.hostSuffix;
    this.#checksHost = checksHost;
  }

  /** Throws for a foreign origin or host. Returns the origin if its reply needs CORS headers. */
  check(request: Request): string | null {
    if (this.#checksHost) this.#checkHost(request.url);
    const origin = request.headers.get("origin");
    if (origin === null) return null;
    if (this.#listed.has(origin) || this.#listed.has("*")) return origin;
    if (this.#isOwn(origin, new URL(request.url))) return null;
    throw new DatabaseError(
      "ORIGIN_FORBIDDEN",
      `The origin ${excerpt(origin)} is neither this server's own nor listed in origins`,
    );
  }

  addHeaders(headers: Headers, origin: string | null): void {
    if (this.#listed.size > 0) headers.append("vary", "Origin");
    if (origin === null) return;
    headers.set("access-control-allow-origin", origin);
    headers.set("access-control-expose-headers", EXPOSED_HEADERS);
    // A host's cookies go only with origins that it has named.
    if (this.#listed.has(origin)) headers.set("access-control-allow-credentials", "true");
  }

  /** Behind a proxy that ends TLS, the page is https while the request is not. */
  #isOwn(origin: string, url: URL): boolean {
    return origin === url.origin || origin === `https://${url.host}` ||
      origin === this.#publicUrl?.origin;
  }

  /** A page can point its own name at 127.0.0.1, and then counts as the server's own origin. */
  #checkHost(url: string): void {
    if (this.#goodPrefix !== null && url.startsWith(this.#goodPrefix)) return;
    const { hostname = "", origin = "" } = URL.parse(url) ?? {};
    const isConfigured = hostname === this.#publicUrl?.hostname ||
      (this.#hostSuffix !== null && `.${hostname}`.endsWith(`.${this.#hostSuffix}`));
    if (!isLoopback(hostname) && !isConfigured) {
      throw new DatabaseError(
        "HOST_FORBIDDEN",
        `Without an admin key this server answers only to loopback names, publicUrl and ` +
          `hostSuffix, not to ${excerpt(hostname)}. Set a key, or pass --insecure`,
      );
    }
    this.#goodPrefix = `${origin}/`;
  }
}

/** Needs no credentials: a browser sends none with it. */
export function preflight(request: Request): Response {
  return new Response(null, {
    status: 204,
    headers: {
      "access-control-allow-methods": "GET, HEAD, POST, PUT, PATCH, DELETE",
      "access-control-allow-headers": request.headers.get("access-control-request-headers") ?? "",
      "access-control-max-age": "86400",
      vary: "Access-Control-Request-Headers",
    },
  });
}
