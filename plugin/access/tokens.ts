import { LRUCache } from "lru-cache";
import type { Access } from "../../adapters/contract.ts";
import type { Database, DatabaseUser } from "../../adapters/database.ts";
import { DatabaseError } from "../../adapters/errors.ts";
import type { Backends } from "../backends.ts";
import { tokenExpired, tokenInvalid } from "./errors.ts";
import type { Pass } from "./grant.ts";
import type { Claims } from "./jwt.ts";
import { TokenWatch } from "./token_watch.ts";

const MAX_TOKEN_LENGTH = 4096;

/** A token whose signature has been verified. */
export class Token implements Pass {
  readonly #watch: TokenWatch;
  readonly #confirmSecret: (() => void | Promise<void>) | null;

  constructor(
    readonly claims: Claims,
    watch: TokenWatch,
    confirmSecret: (() => void | Promise<void>) | null,
  ) {
    this.#watch = watch;
    this.#confirmSecret = confirmSecret;
  }

  get expiresAt(): number {
    return this.claims.expiresAt;
  }

  confirm(): void | Promise<void> {
    if (Date.now() >= this.expiresAt) throw tokenExpired();
    return this.#confirmSecret?.();
  }

  watch(user: DatabaseUser): () => void {
    return this.#watch.add(this, user);
  }
}

/**
 * Issues, verifies and revokes tokens. Each database signs with a secret of its own, so revoking
 * is discarding that secret, and a token tells nothing of the admin key.
 */
export class Tokens {
  readonly #backends: Backends;
  readonly #sqldKey: string | null;
  readonly #watch = new TokenWatch();
  /** Verifying a signature costs more than a point read. Expiry and revocation are never cached. */
  readonly #verified = new LRUCache<string, Token>({ max: 20_000 });

  constructor(backends: Backends, sqldKey: string | null) {
    this.#backends = backends;
    this.#sqldKey = sqldKey;
  }

  async issue(database: Database, access: Access, lifeMs: number): Promise<string> {
    const { type, id, whyNoToken } = database;
    if (whyNoToken) throw new DatabaseError("TOKENS_UNSUPPORTED", whyNoToken);
    const secret = await this.#backends.get(type).ensureTokenSecret(id);
    const { signTenantToken } = await import("./jwt.ts");
    return signTenantToken({ type, tenant: id, access, expiresAt: Date.now() + lifeMs }, secret);
  }

  async revoke({ type, id }: Database): Promise<void> {
    await this.#backends.get(type).discardTokenSecret(id);
    await this.#watch.checkNow((pass) =>
      pass instanceof Token && pass.claims.type === type && pass.claims.tenant === id
    );
  }

  /** Null if the text is of no kind that is accepted here. Throws if it is, but is not good. */
  verify(text: string): Token | null | Promise<Token | null> {
    if (text.length > MAX_TOKEN_LENGTH) return null;
    const known = this.#verified.get(text);
    if (!known) return this.#verifyAnew(text);
    return known.confirm()?.then(() => known) ?? known;
  }

  async #verifyAnew(text: string): Promise<Token | null> {
    const jwt = await import("./jwt.ts");
    const claimed = jwt.claimedDatabase(text);
    let token: Token;
    if (claimed) {
      // Another instance may have issued it a moment ago, under a new secret.
      const secret = await this.#secretOf(claimed, 0);
      if (secret === null) throw tokenInvalid();
      const claims = await jwt.verifyTenantToken(text, secret);
      const compare = (current: string | null): void => {
        if (current !== secret) throw tokenInvalid();
      };
      token = new Token(claims, this.#watch, () => {
        const current = this.#secretOf(claimed);
        return current instanceof Promise ? current.then(compare) : compare(current);
      });
    } else if (this.#sqldKey) {
      const claims = await jwt.verifySqldToken(text, this.#sqldKey, this.#backends.defaultType);
      token = new Token(claims, this.#watch, null);
    } else return null;
    await token.confirm();
    this.#verified.set(text, token);
    return token;
  }

  #secretOf(
    claimed: { type: string; tenant: string },
    maxAgeMs?: number,
  ): string | null | Promise<string | null> {
    const isConfigured = this.#backends.types.some((type) => type === claimed.type);
    return isConfigured
      ? this.#backends.get(claimed.type).tokenSecret(claimed.tenant, maxAgeMs)
      : null;
  }
}
