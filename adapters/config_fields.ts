// Pieces that the schemas of the configuration share.

import * as v from "valibot";

/** The largest delay that a timer takes; beyond it, it fires at once. */
const MAX_SETTING = 2 ** 31 - 1;

/** Digits in text count too, since that is what `${NAME}` gives in a configuration file. */
export function wholeNumber(max: number = MAX_SETTING): v.GenericSchema<number | string, number> {
  const message = `must be a whole number from 1 to ${max}`;
  return v.pipe(
    v.union([v.number(), v.pipe(v.string(), v.digits(message), v.transform(Number))], message),
    v.check((value) => Number.isInteger(value) && value >= 1 && value <= max, message),
  );
}

export const nonEmptyText: v.GenericSchema<string> = v.pipe(
  v.string("must be text"),
  v.nonEmpty("must not be empty"),
);

/** An address with one of the given schemes. The message never shows it: it may hold a password. */
export function urlWithScheme(...schemes: string[]): v.GenericSchema<string> {
  const message = `must be a URL that starts with ${schemes.map((s) => `${s}://`).join(" or ")}`;
  const isValid = (url: string): boolean => schemes.some((s) => url.startsWith(`${s}://`));
  return v.pipe(v.string(message), v.check(isValid, message));
}

/** What every adapter's options have. */
export interface CommonAdapterOptions {
  /** Serves requests that name no adapter. By default the first adapter does. */
  default?: boolean;
  /** The most connections open at once, over all tenants. */
  maxConnections?: number;
}

export function commonAdapterFields(maxConnections: number): {
  default: v.OptionalSchema<v.GenericSchema<boolean>, boolean>;
  maxConnections: v.OptionalSchema<v.GenericSchema<number | string, number>, number>;
} {
  return {
    default: v.optional(v.boolean("must be true or false"), false),
    maxConnections: v.optional(wholeNumber(), maxConnections),
  };
}

/** The options of an engine that has logins. `maxConnections` is 20 by default. */
export interface LoginAdapterOptions extends CommonAdapterOptions {
  /** The server, the root database, and a login that may create tenants. */
  url: string;
  /**
   * With `"login"`, the default, each tenant connects under logins of its own, and the engine keeps
   * tenants apart. `"shared"` is for an account that cannot create logins: it issues no tokens.
   */
  isolation?: "login" | "shared";
}

export function loginAdapterFields(...schemes: string[]): ReturnType<typeof commonAdapterFields> & {
  url: v.GenericSchema<string>;
  isolation: v.OptionalSchema<v.GenericSchema<"login" | "shared">, "login">;
} {
  return {
    url: urlWithScheme(...schemes),
    isolation: v.optional(v.picklist(["login", "shared"], 'must be "login" or "shared"'), "login"),
    ...commonAdapterFields(20),
  };
}
