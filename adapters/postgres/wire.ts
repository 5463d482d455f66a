import type { Socket } from "node:net";
import type postgres from "postgres";
import type { Cancellation } from "../concurrency/cancellation.ts";
import { holdWrites } from "../concurrency/held_writes.ts";
import type { Row } from "../contract.ts";
import { DatabaseError } from "../errors.ts";
import type { Login } from "../logins.ts";
import { withDeadline } from "./deadline.ts";
import type { DriverOptions, Server, Settings } from "./driver.ts";
import { connectionLost, statementError, unavailable } from "./errors.ts";
import { CONNECT_MS, connectSocket } from "./socket.ts";
import { type Encoded, parserOf, TYPE } from "./values.ts";

/** How long a cancelled statement may go on before its backend is ended. */
const GRACE_MS = 2000;
/** A cancel request that comes before its statement has begun is lost, so it is repeated. */
const CANCEL_AGAIN_MS = 250;
/** For statements of our own that have no reason to wait. */
const HOUSEKEEPING_MS = 10_000;
const CLOSE_MS = 1000;
/** The driver keeps a connection's last 2,000 texts, however long, so the long ones are counted. */
const LONG_TEXT = 4096, LONG_TEXTS_IN_ALL = 8 * 1024 * 1024;

const DRIVER_OPTIONS: DriverOptions = {
  max: 1,
  min: 0,
  idle_timeout: 0,
  max_lifetime: null,
  query_timeout: 0,
  connect_timeout: CONNECT_MS / 1000,
  cancel_timeout: 2 * GRACE_MS / 1000,
  fetch_types: false,
  // By itself the driver would store JSON text as a JSON string.
  types: { json: { to: TYPE.json, from: [TYPE.json, TYPE.jsonb], serialize: String } },
};

export type Field = postgres.Column<string>;

export interface WireOptions {
  /** Without it, the URL's. */
  login?: Login;
  settings: Settings;
  /** The connection is dropped rather than take in a larger row. */
  maxRowBytes: number;
  /** Ends a backend from outside. Never rejects. */
  terminate(pid: string): Promise<void>;
}

export interface Command {
  text: string;
  types: readonly number[];
  values: readonly Encoded[];
  /** Whether the server should keep it prepared. */
  prepare: boolean;
  /** A statement to run first, in the same round trip. If that fails, the command is not run. */
  opening?: string;
}

export interface RowListener {
  /** Is told each field before the first row, if there is a row. */
  field(field: Field): void;
  row(row: Row): void;
}

type Pending<T> = PromiseLike<T> & { execute(): unknown; cancel(): Promise<void> };

/** One socket to one backend. It is reserved from the driver, which so never replaces it. */
export class Wire {
  readonly #options: WireOptions;
  readonly #client: postgres.Sql;
  #sql!: postgres.ReservedSql;
  #socket: Socket | undefined;
  #driverState!: { status: string };
  #pid = "";
  #loss: DatabaseError | null = null;
  #bytesSinceRow = 0;
  #lengthOfLongTexts = 0;
  /** Set when the server reports a new value of one of the settings that it reports. */
  hasChangedSettings = false;
  onBroken: (() => void) | undefined;

  private constructor(server: Server, options: WireOptions) {
    this.#options = options;
    this.#client = server.client({
      ...DRIVER_OPTIONS,
      ...options.login,
      socket: async (parsed, host, port) => {
        const socket = await connectSocket(parsed, host, port, (size) => this.#countBytes(size));
        // Later sockets carry cancel requests.
        if (!this.#sql) this.#socket = socket;
        return socket as unknown as postgres.SocketLike;
      },
      onparameter: () => this.hasChangedSettings = true,
      onclose: (_, error) => {
        this.#loss ??= connectionLost(error);
        this.onBroken?.();
      },
    }, options.settings);
  }

  static async open(server: Server, options: WireOptions): Promise<Wire> {
    const wire = new Wire(server, options);
    const late = ["ENGINE_UNAVAILABLE", `no answer within ${CONNECT_MS} ms`] as const;
    try {
      await withDeadline(CONNECT_MS, late, (deadline) => deadline.race(wire.#connect()));
      return wire;
    } catch (error) {
      wire.#socket?.destroy();
      await wire.#client.end({ timeout: 0 });
      throw unavailable(error);
    }
  }

  get isBroken(): boolean {
    return this.#loss !== null;
  }

  get isWorn(): boolean {
    return this.#lengthOfLongTexts > LONG_TEXTS_IN_ALL;
  }

  /** As the server last said. A failed transaction counts. */
  get inTransaction(): boolean {
    return this.#driverState.status !== "I";
  }

  /** The settings that the server reports. */
  get settings(): Readonly<Record<string, unknown>> {
    return this.#client.parameters;
  }

  /** Runs statements of our own, up to the first failure. Calls that overlap share a round trip. */
  async script(text: string, cancellation?: Cancellation): Promise<void> {
    await this.#send(this.#sql.unsafe(text), cancellation);
  }

  /** Runs one statement of our own, whose arguments are text. */
  query(text: string, args: readonly string[], cancellation?: Cancellation): Promise<Row[]> {
    const query = this.#build(text, args.map(() => TYPE.text), args, false);
    return this.#send(query.parsers(parserOf).values(), cancellation) as Promise<Row[]>;
  }

  /** Compiles a statement. A type of 0 is left for the server to infer. */
  describe(
    text: string,
    types: readonly number[],
    cancellation: Cancellation,
  ): Promise<postgres.Statement> {
    const query = this.#build(text, types, types.map(() => null), false);
    query.describe();
    return this.#send(query as unknown as Pending<postgres.Statement>, cancellation);
  }

  /** Runs a command, handing over each row as it arrives. */
  run(
    { text, types, values, prepare, opening }: Command,
    listener: RowListener,
    cancellation: Cancellation,
  ): Promise<{ count?: number | null; columns?: readonly Field[] | null }> {
    const query = this.#build(text, types, values, prepare).parsers((field) => {
      listener.field(field);
      return parserOf(field);
    });
    holdWrites(this.#socket!);
    const batch = opening ? this.#sql.batch([this.#build(opening, [], [], false), query]) : null;
    // The driver takes no statement with a listener into a batch, but serves one added later.
    query.values().forEach((row) => {
      this.#bytesSinceRow = 0;
      listener.row(row as Row);
    });
    if (!batch) return this.#send(query, cancellation);
    return this.#send(batch as unknown as Pending<Awaited<typeof batch>>, cancellation)
      .then(([, result]) => result);
  }

  /** Stops reading, so that the server soon stops sending. */
  pause(): void {
    this.#socket!.pause();
  }

  resume(): void {
    this.#socket!.resume();
  }

  /** Resolves once the backend has gone, or has had time to. */
  async close(): Promise<void> {
    this.#loss ??= connectionLost(null);
    this.#sql.release();
    await this.#client.end({ timeout: CLOSE_MS / 1000 });
  }

  async #connect(): Promise<void> {
    this.#sql = await this.#client.reserve();
    const query = this.#sql.unsafe(
      "SELECT pg_catalog.pg_backend_pid(), pg_catalog.current_setting('search_path')",
    );
    const [[pid, searchPath]] = await query.values();
    if (searchPath !== (this.#options.settings.search_path ?? searchPath)) {
      throw new Error("search_path did not reach the server: a pooler must pass it on");
    }
    this.#pid = String(pid);
    // The driver tracks the transaction status, but has no public way to ask for it.
    this.#driverState = (query as unknown as { connection: { status: string } }).connection;
    this.hasChangedSettings = false;
  }

  #build(
    text: string,
    types: readonly number[],
    values: readonly Encoded[],
    prepare: boolean,
  ): postgres.PendingQuery<postgres.Row[]> {
    const sql = this.#sql;
    if (!prepare && text.length > LONG_TEXT) this.#lengthOfLongTexts += text.length;
    const typed = values.map((value, at) => sql.typed(value, types[at]));
    // The extended protocol takes one statement only, whatever we took the text for.
    return sql.unsafe(text, typed as postgres.ParameterOrJSON<never>[], { prepare, simple: false });
  }

  async #send<T>(query: Pending<T>, cancellation: Cancellation | undefined): Promise<T> {
    if (!cancellation) {
      const late = ["CONNECTION_LOST", "PostgreSQL has stopped answering"] as const;
      return withDeadline(HOUSEKEEPING_MS, late, (deadline) => this.#send(query, deadline));
    }
    this.#bytesSinceRow = 0;
    // Left to `await`, it would go out after a later call's statement.
    query.execute();
    let stopInsisting: (() => void) | undefined;
    const stopListening = cancellation.onCancel(() => stopInsisting = this.#insistOnStop(query));
    try {
      return await query;
    } catch (error) {
      throw cancellation.reason ?? this.#loss ?? statementError(error);
    } finally {
      stopListening();
      stopInsisting?.();
    }
  }

  /** The driver holds back later statements until the server has acted on a cancel request. */
  #insistOnStop(query: Pending<unknown>): () => void {
    let isAsking = false;
    const ask = (): void => {
      if (isAsking) return;
      isAsking = true;
      query.cancel().catch(() => {}).finally(() => isAsking = false);
    };
    this.resume();
    ask();
    const again = setInterval(ask, CANCEL_AGAIN_MS);
    const grace = setTimeout(() => this.#abandon(connectionLost(null)), GRACE_MS);
    return () => {
      clearInterval(again);
      clearTimeout(grace);
    };
  }

  #countBytes(count: number): void {
    if ((this.#bytesSinceRow += count) <= this.#options.maxRowBytes) return;
    const message = "A single row is too large to take in. It may be as large as " +
      "limits.responseBytes or limits.bodyBytes, and 64 MiB in any case";
    this.#abandon(new DatabaseError("RESPONSE_TOO_LARGE", message));
    this.#socket!.destroy();
  }

  /** A closed socket alone does not stop a backend that is busy. */
  #abandon(reason: DatabaseError): void {
    this.#loss ??= reason;
    this.#options.terminate(this.#pid).then(() => this.#socket!.destroy());
  }
}
