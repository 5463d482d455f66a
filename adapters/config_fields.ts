// Pieces that the schemas of the configuration share.

import * as v from "valibot";

/** The largest delay that a timer takes; beyond it, it fires at once. */
const MAX_SETTING = 2 ** 31 - 1;

export function wholeNumber(max: number = MAX_SETTING): v.GenericSchema<number> {
  const message = `must be a whole number from 1 to ${max}`;
  return v.pipe(
    v.number(message),
    v.check((value) => Number.isInteger(value) && value >= 1 && value <= max, message),
  );
}

export const nonEmptyText: v.GenericSchema<string> = v.pipe(
  v.string("must be text"),
  v.nonEmpty("must not be empty"),
);

/** What every adapter's options have. */
export interface CommonAdapterOptions {
  /** Serves requests that name no adapter. By default the first adapter does. */
  default?: boolean;
  /** The most connections open at once, over all tenants. */
  maxConnections?: number;
}

export function commonAdapterFields(maxConnections: number): {
  default: v.OptionalSchema<v.GenericSchema<boolean>, boolean>;
  maxConnections: v.OptionalSchema<v.GenericSchema<number>, number>;
} {
  return {
    default: v.optional(v.boolean("must be true or false"), false),
    maxConnections: v.optional(wholeNumber(), maxConnections),
  };
}
