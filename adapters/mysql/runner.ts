import { Buffer } from "node:buffer";
import { LRUCache } from "lru-cache";
import mysql from "mysql2";
import type { Cancellation } from "../concurrency/cancellation.ts";
import type { Row } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import type { SqlValue } from "../values.ts";
import type { ServerLimits } from "./connect.ts";
import { ERRNO, hasErrno, refusal } from "./errors.ts";
import { stopCommand } from "./kill.ts";
import { withLiterals } from "./literals.ts";
import { ParameterTypes, takesBytesAsText } from "./parameter_types.ts";
import { OwnResult, ResultReader } from "./results.ts";
import type { Field, Prepared, Wire } from "./wire.ts";

const MAX_CACHED = 256;
/** The server's cap on prepared statements is over all its clients, so an adapter takes a part. */
const SHARE_OF_CAP = 1 / 4;
/** Room in a packet for a value's type and length. */
const BYTES_PER_VALUE = 12;

/** `"text"` sends the SQL as it is, `"once"` prepares it, and `"cached"` keeps it prepared. */
export type Route = "text" | "once" | "cached";

interface Cached {
  prepared: Prepared;
  types: ParameterTypes | null;
}

/** Runs statements on a wire so that they can be cancelled, and keeps the prepared ones. */
export class Runner {
  readonly #prepared: LRUCache<string, Cached>;
  readonly #fixesParameterTypes: boolean;
  readonly #packetBytes: number;
  readonly #openKiller: () => Promise<Wire>;

  constructor(
    readonly wire: Wire,
    limits: ServerLimits,
    poolSize: number,
    openKiller: () => Promise<Wire>,
  ) {
    const share = Math.floor(limits.preparedStatements * SHARE_OF_CAP / poolSize);
    this.#prepared = new LRUCache({
      max: Math.max(1, Math.min(MAX_CACHED, share)),
      dispose: ({ prepared }) => this.#discard(prepared),
    });
    this.#packetBytes = limits.packetBytes;
    this.#fixesParameterTypes = limits.fixesParameterTypes;
    this.#openKiller = openKiller;
  }

  /** It may end well although it was cancelled: whether that counts is for the caller to say. */
  async run(
    sql: string,
    values: readonly SqlValue[],
    route: Route,
    reader: ResultReader,
    cancellation: Cancellation,
  ): Promise<void> {
    let prepared = route === "cached" ? this.#findPrepared(sql, values) : undefined;
    if (!prepared && route !== "text") {
      prepared = await this.#prepare(sql, cancellation);
      if (route === "cached" && prepared) this.#keepPrepared(sql, prepared, values);
    }
    if (!prepared) return await this.#runText(withLiterals(sql, values), reader, cancellation);
    try {
      if (prepared.parameterCount !== values.length) {
        const message = "The statement has a parameter in a place where it cannot be bound";
        throw new DatabaseError("ARGS_INVALID", message);
      }
      if (this.#fixesParameterTypes && takesBytesAsText(prepared.parameters, values)) {
        return await this.#runText(withLiterals(sql, values), reader, cancellation);
      }
      this.#checkSize(values);
      cancellation.throwIfCancelled();
      reader.isPrepared = true;
      await this.#watch(this.wire.execute(prepared, values.map(toParameter), reader), cancellation);
    } finally {
      if (route === "once") this.#discard(prepared);
    }
  }

  /** Runs one of the adapter's own statements on a caller's behalf, and in the caller's time. */
  async query(sql: string, cancellation: Cancellation): Promise<{ rows: Row[]; fields: Field[] }> {
    const result = new OwnResult();
    const reader = new ResultReader(this.wire, result, cancellation);
    await this.#runText(sql, reader, cancellation);
    // A command without rows has taken effect, even if it was cancelled meanwhile.
    if (!reader.lastSummary) reader.finish();
    return { rows: result.all, fields: reader.resultFields };
  }

  /** The columns of a statement, which is compiled and not run. */
  async describe(sql: string, cancellation: Cancellation): Promise<Field[]> {
    const prepared = await this.#prepare(sql, cancellation);
    if (prepared) this.#discard(prepared);
    return prepared?.columns ?? [];
  }

  /** A prepared statement keeps the database and the `sql_mode` that it was compiled under. */
  forgetPrepared(): void {
    this.#prepared.clear();
  }

  #findPrepared(sql: string, values: readonly SqlValue[]): Prepared | undefined {
    const cached = this.#prepared.get(sql);
    if (!cached?.types || cached.types.admit(values)) return cached?.prepared;
    this.#prepared.delete(sql);
  }

  #keepPrepared(sql: string, prepared: Prepared, values: readonly SqlValue[]): void {
    const types = this.#fixesParameterTypes ? new ParameterTypes(prepared.parameters) : null;
    types?.admit(values);
    this.#prepared.set(sql, { prepared, types });
  }

  /** Undefined if the statement is sound, yet the server will not prepare it. */
  async #prepare(sql: string, cancellation: Cancellation): Promise<Prepared | undefined> {
    this.#checkSize([sql]);
    cancellation.throwIfCancelled();
    try {
      return await this.#watch(this.wire.prepare(sql), cancellation);
    } catch (error) {
      if (hasErrno(error, ERRNO.tooManyPrepared)) this.forgetPrepared();
      else if (!hasErrno(error, ERRNO.cannotPrepare, ERRNO.tooManyPlaceholders)) throw error;
    }
  }

  #runText(sql: string, reader: ResultReader, cancellation: Cancellation): Promise<void> {
    this.#checkSize([sql]);
    cancellation.throwIfCancelled();
    return this.#watch(this.wire.query(sql, reader), cancellation);
  }

  async #watch<T>(work: Promise<T>, cancellation: Cancellation): Promise<T> {
    let stopping: Promise<void> | undefined;
    const stopListening = cancellation.onCancel((reason) => {
      stopping = stopCommand(this.wire, work, reason, this.#openKiller);
    });
    try {
      return await work;
    } catch (error) {
      throw cancellation.reason ?? error;
    } finally {
      stopListening();
      if (stopping) await stopping;
    }
  }

  #discard(prepared: Prepared): void {
    if (!this.wire.isBroken) prepared.close();
  }

  /** The server answers a packet that is too large by closing the connection. */
  #checkSize(values: readonly SqlValue[]): void {
    let size = BYTES_PER_VALUE;
    for (const value of values) {
      size += BYTES_PER_VALUE;
      if (typeof value === "string") size += Buffer.byteLength(value);
      else if (value instanceof Uint8Array) size += value.length;
    }
    if (size <= this.#packetBytes) return;
    throw refusal(
      "SQLITE_TOOBIG",
      `The statement or its arguments are larger than MySQL's max_allowed_packet (${this.#packetBytes})`,
    );
  }
}

/** Left to itself, the driver would send an integer as text. */
function toParameter(value: SqlValue): unknown {
  return typeof value === "bigint" ? mysql.TypedParameter.LONGLONG(value) : value;
}
