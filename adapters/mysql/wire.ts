// The only file that talks to the driver's connection.

import type { Buffer } from "node:buffer";
import type { EventEmitter } from "node:events";
import type { Socket } from "node:net";
import mysql, { type ConnectionOptions, type FieldPacket, type ResultSetHeader } from "mysql2";
import { holdWrites } from "../concurrency/held_writes.ts";
import { type DatabaseError, messageOf } from "../errors.ts";
import { commandError, connectionLost, unavailable } from "./errors.ts";
import { withDoubledBackslashes } from "./literals.ts";

const CONNECT_MS = 3000;
const CLOSE_MS = 1000;
const NO_BACKSLASH_ESCAPES = 0x200;

const DRIVER_OPTIONS: ConnectionOptions = {
  connectTimeout: CONNECT_MS,
  // Without LOCAL_FILES a server cannot ask for this machine's files.
  flags: ["FOUND_ROWS", "-LOCAL_FILES", "-IGNORE_SPACE"],
  multipleStatements: false,
  queryFormat: (sql) => sql,
  rowsAsArray: true,
  typeCast: false,
  bigNumberStrings: true,
  keepAliveInitialDelay: 10_000,
  trace: false,
};

/** A column as the server describes it. */
export type Field = Omit<FieldPacket, "flags"> & {
  columnType: number;
  columnLength: number;
  characterSet: number;
  encoding: string;
  flags: number;
};

export type RawRow = (Buffer | null)[];

/** A statement that the server has compiled. */
export interface Prepared {
  readonly columns: Field[];
  readonly parameters: Field[];
  readonly parameterCount: number;
  execute(values: unknown[]): EventEmitter;
  close(): void;
}

/** Takes what a command sends back. Its methods must not throw. */
export interface Receiver {
  /** Begins a result set. A procedure can send several. */
  fields(fields: Field[]): void;
  row(row: RawRow): void;
  /** What a statement without a result set did. */
  summary(summary: ResultSetHeader): void;
}

/** With what the driver's types leave out. */
type Driver = mysql.Connection & { serverStatus: number; stream: Socket & { _host?: string } };

/**
 * The driver goes on to make a row parser from its list, and would drop the connection over a column
 * named `__proto__` or the like. So the caller gets a copy, and the driver a list without such names.
 */
function takeNames(fields: Field[]): Field[] {
  const named = [...fields];
  named.forEach((field, at) => {
    if (field.name.startsWith("__")) fields[at] = Object.create(field, { name: { value: "" } });
  });
  return named;
}

/** One connection, which takes one command at a time. Once broken it stays so. */
export class Wire {
  onBroken: (() => void) | undefined;
  /** False once a tenant has chosen its own `sql_mode`, which then says what a backslash is. */
  hasStandardStrings = true;
  readonly #driver: Driver;
  readonly #closed = Promise.withResolvers<void>();
  #death: DatabaseError | null = null;
  #failCommand: ((error: DatabaseError) => void) | null = null;

  readonly #onEnd = (): void => this.destroy(connectionLost("the server closed it"));

  private constructor(driver: Driver) {
    this.#driver = driver;
    driver.on("error", (error) => this.destroy(connectionLost(messageOf(error))));
    driver.on("end", this.#onEnd);
  }

  static async open(options: ConnectionOptions): Promise<Wire> {
    let wire: Wire | undefined;
    try {
      const driver = mysql.createConnection({ ...options, ...DRIVER_OPTIONS }) as Driver;
      // The driver names no host to TLS when it is an IP address, and TLS then looks here.
      driver.stream._host = options.host;
      await new Promise<void>((resolve, reject) => {
        driver.connect((error) => error ? reject(error) : resolve());
        wire = new Wire(driver);
        wire.#failCommand = reject;
      });
      // The driver listens for the end of the plain socket alone, which TLS has replaced.
      driver.stream.on("end", wire!.#onEnd);
      return wire!;
    } catch (error) {
      wire?.destroy(unavailable(error));
      throw unavailable(error);
    }
  }

  get isBroken(): boolean {
    return this.#death !== null;
  }

  get threadId(): number {
    return this.#driver.threadId;
  }

  /** The status bits of the last reply. An error carries none, so they are stale after one. */
  get status(): number {
    return this.#driver.serverStatus;
  }

  query(sql: string, receiver: Receiver): Promise<void> {
    return this.#receive(() => this.#driver.query(this.#inSessionMode(sql)), receiver);
  }

  execute(prepared: Prepared, values: unknown[], receiver: Receiver): Promise<void> {
    holdWrites(this.#driver.stream);
    return this.#receive(() => prepared.execute(values), receiver);
  }

  prepare(sql: string): Promise<Prepared> {
    return this.#command((resolve, fail) => {
      this.#driver.prepare(this.#inSessionMode(sql), (error, prepared) => {
        if (error) fail(error);
        else resolve(prepared as unknown as Prepared);
      });
    });
  }

  /** Rolls back, and drops all of the session's locks, variables, settings and statements. */
  reset(): Promise<void> {
    return this.#command((resolve, fail) => {
      this.#driver.reset((error) => error ? fail(error) : resolve());
    });
  }

  /** Stops reading, which soon stops the server's sending. */
  pause(): void {
    this.#driver.pause();
  }

  resume(): void {
    if (!this.#death) this.#driver.resume();
  }

  /** Gives up on the connection unless `work` ends in time. */
  async within<T>(ms: number, work: Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.destroy(connectionLost(`no answer within ${ms} ms`)), ms);
    try {
      return await work;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Says goodbye, and waits for the server to hang up, so that it no longer counts us. */
  close(): Promise<void> {
    if (!this.#death) this.#driver.end(() => {});
    return this.within(CLOSE_MS, this.#closed.promise);
  }

  /** Drops the connection. The running command, and any later one, fails with `reason`. */
  destroy(reason: DatabaseError): void {
    if (this.#death) return;
    this.#death = reason;
    this.#driver.destroy();
    this.#driver.stream.destroy();
    this.#failCommand?.(reason);
    this.#closed.resolve();
    this.onBroken?.();
  }

  #inSessionMode(sql: string): string {
    const mustEscape = this.hasStandardStrings && !(this.status & NO_BACKSLASH_ESCAPES);
    return mustEscape ? withDoubledBackslashes(sql) : sql;
  }

  #receive(start: () => EventEmitter, receiver: Receiver): Promise<void> {
    return this.#command((resolve, fail) => {
      start()
        .on("fields", (fields?: Field[]) => fields && receiver.fields(takeNames(fields)))
        .on("result", (result: RawRow | ResultSetHeader) => {
          if (Array.isArray(result)) receiver.row(result);
          else receiver.summary(result);
        })
        .on("error", fail)
        .on("end", resolve);
    });
  }

  #command<T>(start: (resolve: (value: T) => void, fail: (error: unknown) => void) => void) {
    return new Promise<T>((resolve, reject) => {
      if (this.#death) return reject(this.#death);
      this.#failCommand = reject;
      start(resolve, (driverError) => {
        const error = commandError(driverError);
        if (error.code === "CONNECTION_LOST") this.destroy(error);
        reject(error);
      });
    });
  }
}
