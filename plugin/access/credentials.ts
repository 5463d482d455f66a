import { Buffer } from "node:buffer";
import { timingSafeEqual } from "node:crypto";
import type { DatabaseError } from "../../adapters/errors.ts";
import type { Config } from "../config.ts";
import { isDenial, tokenInvalid, unauthorized } from "./errors.ts";
import type { Token, Tokens } from "./tokens.ts";

/** A stranger has shown nothing good. The host's hook may still know them. */
export type Caller =
  | { role: "admin" }
  | { role: "holder"; token: Token }
  | { role: "stranger"; problem(): DatabaseError };

const ADMIN: Caller = { role: "admin" };
const WITHOUT_CREDENTIALS: Caller = {
  role: "stranger",
  problem: () => unauthorized("A key or token is needed: send Authorization: Bearer …"),
};
const WITH_BAD_CREDENTIALS: Caller = { role: "stranger", problem: tokenInvalid };

/** Whether anything at all is set up to tell callers apart. */
export function isGuarded({ auth, authorize }: Config): boolean {
  return auth.adminKey !== null || auth.jwtPublicKey !== null || authorize !== undefined;
}

/** Finds out who is asking. */
export class Credentials {
  readonly #adminKey: Buffer | null;
  readonly #isGuarded: boolean;
  readonly #tokens: Tokens;

  constructor(config: Config, tokens: Tokens) {
    this.#adminKey = config.auth.adminKey === null ? null : Buffer.from(config.auth.adminKey);
    this.#isGuarded = isGuarded(config);
    this.#tokens = tokens;
  }

  identify(request: Request): Caller | Promise<Caller> {
    const header = request.headers.get("authorization");
    if (header === null) return this.#isGuarded ? WITHOUT_CREDENTIALS : ADMIN;
    const bearer = /^bearer +/i.test(header) ? header.slice("bearer".length).trimStart() : "";
    return this.#isAdminKey(bearer) ? ADMIN : this.#identifyHolder(bearer);
  }

  /** An unguarded server still holds a token of its own to its tenant, and to its access. */
  async #identifyHolder(bearer: string): Promise<Caller> {
    try {
      const token = await this.#tokens.verify(bearer);
      if (token) return { role: "holder", token };
      return this.#isGuarded ? WITH_BAD_CREDENTIALS : ADMIN;
    } catch (error) {
      if (!isDenial(error)) throw error;
      return { role: "stranger", problem: () => error };
    }
  }

  #isAdminKey(bearer: string): boolean {
    if (bearer.length !== this.#adminKey?.length) return false;
    return timingSafeEqual(Buffer.from(bearer, "latin1"), this.#adminKey);
  }
}
