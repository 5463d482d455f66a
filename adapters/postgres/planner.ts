// What only the server knows of a statement: its table's key, and its parameters' types.

import { LRUCache } from "lru-cache";
import type { Cancellation } from "../concurrency/cancellation.ts";
import type { Call, Row } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import type { SqlValue } from "../values.ts";
import { GENERATED_KEY, type GeneratedKey, keyItems } from "./insert.ts";
import { type Infer, inferTypes, kindOf, refineTypes } from "./parameter_types.ts";
import { STATEFUL_ROUTINE } from "./state.ts";
import type { Transaction } from "./transaction.ts";
import { render, type Slot, type Translation } from "./translate.ts";
import { encode } from "./values.ts";
import type { Command, Field, Wire } from "./wire.ts";

/** How long a change of schema by another process can go unseen, unless it causes an error. */
const FRESH_MS = 1000;
const CACHED_PLANS = 256;
const MAX_PARAMETERS = 65_533;
const FIRST_USER_TYPE = 16_384;

const BASE_TYPES = `
  WITH RECURSIVE chain(id, base) AS (
    SELECT id, id FROM pg_catalog.unnest(pg_catalog.string_to_array($1, ',')::oid[]) id
    UNION ALL
    SELECT id, typbasetype FROM chain JOIN pg_catalog.pg_type t ON t.oid = base AND typtype = 'd')
  SELECT id, base FROM chain WHERE base < ${FIRST_USER_TYPE}`;

/** Counts the changes that this process has made to a tenant's schema. */
export interface SchemaVersion {
  number: number;
}

export interface Plan {
  text: string;
  parameters: readonly Slot[];
  types: readonly number[];
  /** As `types`, with each domain replaced by the type under it. */
  baseTypes: readonly number[];
  /** The types before they were refined. While they hold, so does the rest. */
  inferredTypes: readonly number[];
  key: GeneratedKey | null;
  /** Whether it calls a routine that seems to leave state behind. */
  callsStatefulRoutine: boolean;
}

interface Known<T> {
  value: T;
  version: number;
  learntAt: number;
}

/** One connection's plans. */
export class Planner {
  readonly #wire: Wire;
  readonly #transaction: Transaction;
  readonly #schema: SchemaVersion;
  readonly #plans = new LRUCache<string, Known<Plan>>({ max: CACHED_PLANS });
  /** Spares a statement that comes again and again the making and hashing of its id. */
  #last: { translation: Translation; kinds: string; known: Known<Plan> | undefined } | null = null;
  readonly #lookUps = new LRUCache<string, Known<Row[]>>({ max: CACHED_PLANS });

  constructor(wire: Wire, transaction: Transaction, schema: SchemaVersion) {
    this.#wire = wire;
    this.#transaction = transaction;
    this.#schema = schema;
  }

  /** The plan, if it is known and fresh. */
  cached(translation: Translation, call: Call): Plan | undefined {
    if (!call.statement.isReusable) return undefined;
    const kinds = kindsOf(translation, call);
    if (this.#last?.translation !== translation || this.#last.kinds !== kinds) {
      this.#last = { translation, kinds, known: this.#plans.get(planId(translation, kinds)) };
    }
    const { known } = this.#last;
    return known && this.#isFresh(known) && fitsKey(translation, known.value, call)
      ? known.value
      : undefined;
  }

  async plan(translation: Translation, call: Call): Promise<Plan> {
    const { cancellation, statement, args } = call;
    const stamp = this.#stamp();
    const id = statement.isReusable ? planId(translation, kindsOf(translation, call)) : null;
    const key = await this.#keyOf(translation, cancellation);
    const { text, parameters } = render(translation, key, (index) => args[index] === null);
    if (parameters.length > MAX_PARAMETERS) {
      const message = `PostgreSQL takes at most ${MAX_PARAMETERS} parameters in a statement`;
      throw new DatabaseError("ARGS_INVALID", message);
    }
    const kinds = parameters.map((slot) => ({ kind: kindOf(valueOf(slot, call)), use: slot.use }));
    const infer: Infer = async (types) => (await this.#compile(text, types, cancellation)).types;
    const inferredTypes = kinds.length > 0 ? await inferTypes(kinds, infer) : [];
    const former = id === null ? undefined : this.#plans.get(id)?.value;
    const types = former?.text === text && former.inferredTypes.join() === inferredTypes.join()
      ? former.types
      : await refineTypes(kinds, inferredTypes, translation.changesRows, infer);
    const callsStatefulRoutine = translation.calls.length > 0 &&
      (await this.#lookUp(STATEFUL_ROUTINE, translation.calls.join(), cancellation)).length > 0;
    const baseTypes = await this.#baseTypes(types, cancellation);
    const plan = { text, parameters, types, baseTypes, inferredTypes, key, callsStatefulRoutine };
    if (id !== null) this.#plans.set(id, { value: plan, ...stamp });
    this.#last = null;
    return plan;
  }

  /** The result's fields, with no arguments to go by. */
  async describe(translation: Translation, cancellation: Cancellation): Promise<readonly Field[]> {
    const { text, parameters } = render(translation, null, () => false);
    let fields: readonly Field[] = [];
    const infer: Infer = async (types) => {
      const compiled = await this.#compile(text, types, cancellation);
      fields = compiled.columns ?? [];
      return compiled.types;
    };
    await inferTypes(parameters.map(({ use }) => ({ kind: "integer2", use })), infer);
    return fields;
  }

  /** Makes the next plan ask the server about everything. */
  forgetLookUps(): void {
    this.#lookUps.clear();
  }

  #compile(
    text: string,
    types: readonly number[],
    cancellation: Cancellation,
  ): ReturnType<Wire["describe"]> {
    return this.#transaction.guarded(() => this.#wire.describe(text, types, cancellation));
  }

  async #keyOf({ insert }: Translation, cancellation: Cancellation): Promise<GeneratedKey | null> {
    const [row] = insert ? await this.#lookUp(GENERATED_KEY, insert.table, cancellation) : [];
    if (!row) return null;
    return { name: String(row[0]), isPartitioned: row[1] === 1n, position: Number(row[2]) };
  }

  async #baseTypes(types: readonly number[], cancellation: Cancellation): Promise<number[]> {
    const custom = [...new Set(types.filter((type) => type >= FIRST_USER_TYPE))];
    const rows = custom.length > 0 ? await this.#lookUp(BASE_TYPES, `${custom}`, cancellation) : [];
    const bases = new Map(rows.map(([id, base]) => [Number(id), Number(base)]));
    return types.map((type) => bases.get(type) ?? type);
  }

  async #lookUp(sql: string, argument: string, cancellation: Cancellation): Promise<Row[]> {
    const known = this.#lookUps.get(sql + argument);
    if (known && this.#isFresh(known)) return known.value;
    const stamp = this.#stamp();
    const value = await this.#transaction.guarded(() =>
      this.#wire.query(sql, [argument], cancellation)
    );
    this.#lookUps.set(sql + argument, { value, ...stamp });
    return value;
  }

  #stamp(): Omit<Known<unknown>, "value"> {
    return { version: this.#schema.number, learntAt: performance.now() };
  }

  #isFresh({ version, learntAt }: Known<unknown>): boolean {
    return version === this.#schema.number && performance.now() - learntAt < FRESH_MS;
  }
}

/** The plan with the call's arguments. */
export function bind(plan: Plan, call: Call): Command {
  const { statement } = call;
  return {
    text: plan.text,
    types: plan.types,
    values: plan.parameters.map((slot, at) => encode(valueOf(slot, call), plan.baseTypes[at])),
    prepare: statement.isReusable && (statement.kind === "read" || statement.changesRows),
  };
}

function valueOf({ source }: Slot, { args, counters }: Call): SqlValue {
  return typeof source === "number" ? args[source] : BigInt(counters[source]);
}

/** A value that goes straight into a column has no say in its type, and so none in the plan. */
function kindsOf({ slots }: Translation, call: Call): string {
  let kinds = "";
  for (const slot of slots) if (slot.use !== "stored") kinds += kindOf(valueOf(slot, call));
  return kinds;
}

function planId({ statement, slots }: Translation, kinds: string): string {
  return `${kinds} ${slots.length} ${statement.sql}`;
}

/** Whether the plan has `DEFAULT` for just those arguments that are a null key. */
function fitsKey({ insert, slots }: Translation, plan: Plan, call: Call): boolean {
  if (!insert || !plan.key) return true;
  const starts = new Set(keyItems(insert, plan.key).map(({ start }) => start));
  if (starts.size === 0) return true;
  const bound = new Set(plan.parameters);
  return slots.every((slot) =>
    !starts.has(slot.start) || bound.has(slot) === (valueOf(slot, call) !== null)
  );
}
