import * as v from "valibot";
import type { AdapterType } from "../../adapters/engines.ts";

/** What a request is for. */
export interface AuthorizeTarget {
  type: AdapterType;
  /** `"default"` for the root. Null when the request manages tenants or lists adapters. */
  tenant: string | null;
}

/** What {@link Authorize} allows. Managing tenants and their tokens takes `"admin"`. */
export type Permission = "admin" | "rw" | "ro" | null;

/**
 * The host's own judgement of a request that has no valid admin key or token. It must not read the
 * body. For a WebSocket it gets the handshake, with the token of Hrana's `hello` as its bearer.
 */
export type Authorize = (
  request: Request,
  target: AuthorizeTarget,
) => Permission | Promise<Permission>;

/** Who may ask. With no `auth` and no `authorize`, anyone who reaches the routes may. */
export interface AccessOptions {
  auth?: {
    /** The bearer token that opens everything. */
    adminKey?: string | null;
    /** An Ed25519 public key, in PEM or bare base64url, for sqld's tokens. */
    jwtPublicKey?: string | null;
  };
  /** Web origins that may call, besides the server's own. `"*"` stands for any. */
  origins?: string[];
  /** Lets a host app use its own authentication. */
  authorize?: Authorize;
}

/** Every Ed25519 key in PEM begins alike, and ends with its 32 bytes. */
const PEM_KEY = /^-----BEGIN PUBLIC KEY-----MCowBQYDK2VwAyEA([\w+/]{43})=-----END PUBLIC KEY-----$/;
const BARE_KEY = /^([\w+/-]{43})=?$/;

/** The key's bytes in base64url, or "" if the text is no such key. */
function toBareKey(text: string): string {
  const compact = text.trim().replaceAll(/\s*\n\s*/g, "");
  const [, bytes = ""] = PEM_KEY.exec(compact) ?? BARE_KEY.exec(compact) ?? [];
  return bytes.replaceAll("+", "-").replaceAll("/", "_");
}

function isOrigin(text: string): boolean {
  return text === "*" || (/^[a-z][\w+.-]*:\/\/[^/?#@*]+\/?$/i.test(text) && URL.canParse(text));
}

function toOrigin(text: string): string {
  return /^https?:/i.test(text) ? new URL(text).origin : text.replace(/\/$/, "");
}

export const accessFields = {
  auth: v.optional(
    v.strictObject({
      adminKey: v.nullish(
        v.pipe(v.string(), v.regex(/^[!-~]+$/, "must be printable ASCII, with no spaces")),
        null,
      ),
      jwtPublicKey: v.nullish(
        v.pipe(
          v.string(),
          v.transform(toBareKey),
          v.nonEmpty("must be an Ed25519 public key, in PEM or base64url"),
        ),
        null,
      ),
    }),
    {},
  ),
  origins: v.optional(
    v.array(
      v.pipe(
        v.string(),
        v.check(isOrigin, 'must be an origin such as "https://app.example.com"'),
        v.transform(toOrigin),
      ),
      "must be a list",
    ),
    [],
  ),
  authorize: v.optional(
    v.custom<Authorize>((hook) => typeof hook === "function", "must be a function"),
  ),
};
