// PostgreSQL wants a type for each parameter, where SQLite takes any value anywhere. The server's
// inference comes first, and gives way to the value's own type where it would lose something.

import { messageOf } from "../errors.ts";
import type { SqlValue } from "../values.ts";
import { sqlState } from "./errors.ts";
import type { Slot } from "./translate.ts";
import { TYPE } from "./values.ts";

/** All that the choice of a type needs to know of a value. Whole numbers go by their bytes. */
export type Kind = "null" | "text" | "blob" | "fraction" | `${"integer" | "float"}${2 | 4 | 8}`;

export interface Parameter {
  kind: Kind;
  use: Slot["use"];
}

/** Compiles the statement with the given types, and returns them with the unknown ones inferred. */
export type Infer = (types: readonly number[]) => Promise<readonly number[]>;

const UNDETERMINED = "42P18";
/** No such operator or function, more than one, or types that do not agree. */
const TYPE_ERRORS = new Set([UNDETERMINED, "42883", "42725", "42804", "42846", "42P08"]);
/** Each trial is a round trip. */
const MAX_TRIALS = 32;

const INTEGER_BYTES = new Map<number, number>([[TYPE.int2, 2], [TYPE.int4, 4], [TYPE.int8, 8]]);

export function kindOf(value: SqlValue): Kind {
  if (value === null) return "null";
  if (typeof value === "string") return "text";
  if (typeof value === "object") return "blob";
  const size = value < 0 ? -value : value;
  if (typeof value === "number" && !(Number.isInteger(value) && size < 2 ** 63)) return "fraction";
  const bytes = size < 2 ** 15 ? 2 : size < 2 ** 31 ? 4 : 8;
  return typeof value === "bigint" ? `integer${bytes}` : `float${bytes}`;
}

/** Types with which the statement compiles. Where the server cannot infer them, values hint. */
export async function inferTypes(
  parameters: readonly Parameter[],
  infer: Infer,
): Promise<readonly number[]> {
  let firstError: unknown;
  const tried = new Set<string>();
  for (const hint of HINTS) {
    const types = parameters.map(({ kind, use }) => use === "stored" ? TYPE.unknown : hint(kind));
    if (tried.has(types.join())) continue;
    tried.add(types.join());
    try {
      return await inferOrAssume(parameters, types, infer);
    } catch (error) {
      if (!TYPE_ERRORS.has(sqlState(error))) throw error;
      firstError ??= error;
    }
  }
  throw firstError;
}

const HINTS: ((kind: Kind) => number)[] = [
  () => TYPE.unknown,
  ownType,
  (kind) => wholeBytes(kind) ? TYPE.int8 : ownType(kind),
  (kind) => wholeBytes(kind) && wholeBytes(kind) <= 4 ? TYPE.int4 : ownType(kind),
  (kind) => ownType(kind) || TYPE.text,
];

/** A parameter whose place says nothing of its type, as in `? IS NULL`, gets its value's. */
async function inferOrAssume(
  parameters: readonly Parameter[],
  types: number[],
  infer: Infer,
): Promise<readonly number[]> {
  for (let trial = 0;; trial++) {
    try {
      return await infer(types);
    } catch (error) {
      const at = Number(/\$(\d+)/.exec(messageOf(error))?.[1]) - 1;
      const canAssume = sqlState(error) === UNDETERMINED && types[at] === TYPE.unknown;
      if (!canAssume || trial === MAX_TRIALS) throw error;
      types[at] = ownType(parameters[at].kind) || TYPE.text;
    }
  }
}

/** Swaps inferred types for better ones, wherever the statement still compiles with them. */
export async function refineTypes(
  parameters: readonly Parameter[],
  inferred: readonly number[],
  changesRows: boolean,
  infer: Infer,
): Promise<readonly number[]> {
  const wanted = parameters.map((parameter, at) =>
    betterType(parameter, inferred[at], changesRows)
  );
  const places = [...wanted.keys()].filter((at) => wanted[at] !== inferred[at]);
  const compiles = (types: readonly number[]): Promise<boolean> =>
    infer(types).then(() => true, (error) => {
      if (TYPE_ERRORS.has(sqlState(error))) return false;
      throw error;
    });
  if (places.length === 0 || await compiles(wanted)) return wanted;
  let types = inferred;
  for (const at of places.length > 1 ? places.slice(0, MAX_TRIALS) : []) {
    const trial = types.with(at, wanted[at]);
    if (await compiles(trial)) types = trial;
  }
  return types;
}

function betterType({ kind, use }: Parameter, inferred: number, changesRows: boolean): number {
  // A cast on the way into a column would round a number, or store a blob's hex digits.
  if (use === "stored" || kind === "null" || kind === "text") return inferred;
  if (kind === "blob") return inferred === TYPE.text && !changesRows ? TYPE.bytea : inferred;
  // Text is also what the server falls back on, as for `SELECT ?`.
  if (inferred === TYPE.text) return ownType(kind);
  if (inferred === TYPE.float8) return kind === "integer8" ? TYPE.int8 : inferred;
  const room = INTEGER_BYTES.get(inferred);
  if (!room) return inferred;
  if (kind === "fraction" || use === "divides") return ownType(kind);
  return use === "computes" || wholeBytes(kind) > room ? TYPE.int8 : inferred;
}

function ownType(kind: Kind): number {
  if (kind === "null" || kind === "text") return TYPE.unknown;
  return kind === "blob" ? TYPE.bytea : kind.startsWith("integer") ? TYPE.int8 : TYPE.float8;
}

/** 0 for anything but a whole number. */
function wholeBytes(kind: Kind): number {
  return Number(kind.at(-1)) || 0;
}
