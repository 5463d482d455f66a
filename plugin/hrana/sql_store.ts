import { DatabaseError } from "../../adapters/errors.ts";
import {
  type Batch,
  protocolError,
  type SqlRequest,
  type SqlSource,
  type Stmt,
  type StreamRequest,
} from "./protocol.ts";

const MAX_TEXTS = 1000;
const MAX_TOTAL_LENGTH = 4 * 1024 * 1024;

/** SQL kept under ids: a stream's own over HTTP, and a whole socket's over WebSocket. */
export class SqlStore {
  #texts: Map<number, string> | null = null;
  #totalLength = 0;

  get isEmpty(): boolean {
    return !this.#texts?.size;
  }

  apply(request: SqlRequest): void {
    const texts = this.#texts ??= new Map();
    const { sqlId } = request;
    if (request.type === "close_sql") {
      this.#totalLength -= texts.get(sqlId)?.length ?? 0;
      texts.delete(sqlId);
      return;
    }
    if (texts.has(sqlId)) throw protocolError(`SQL is already stored under the id ${sqlId}`);
    if (texts.size >= MAX_TEXTS || this.#totalLength + request.sql.length > MAX_TOTAL_LENGTH) {
      throw new DatabaseError(
        "SQL_STORE_FULL",
        `At most ${MAX_TEXTS} SQL texts, of ${MAX_TOTAL_LENGTH} characters in all, can be stored`,
      );
    }
    texts.set(sqlId, request.sql);
    this.#totalLength += request.sql.length;
  }

  resolve(request: StreamRequest<SqlSource>): StreamRequest {
    switch (request.type) {
      case "execute":
        return { type: "execute", stmt: this.#resolveStmt(request.stmt) };
      case "batch":
        return { type: "batch", batch: this.resolveBatch(request.batch) };
      case "get_autocommit":
        return request;
      default:
        return { type: request.type, sql: this.#text(request.sql) };
    }
  }

  #resolveStmt({ sql, args, wantRows }: Stmt<SqlSource>): Stmt {
    return { sql: this.#text(sql), args, wantRows };
  }

  resolveBatch(batch: Batch<SqlSource>): Batch {
    return batch.map(({ condition, stmt }) => ({ condition, stmt: this.#resolveStmt(stmt) }));
  }

  #text(source: SqlSource): string {
    const text = typeof source === "string" ? source : this.#texts?.get(source);
    if (text !== undefined) return text;
    throw new DatabaseError("SQL_NOT_FOUND", `No SQL is stored under the id ${source}`);
  }
}
