// One import: reading the file to learn its columns, and again to insert its rows.

import type { TableSchema } from "../../../adapters/contract.ts";
import { DatabaseError, excerpt } from "../../../adapters/errors.ts";
import { execute } from "../../../adapters/execute.ts";
import { withoutIdleLimits } from "../../../adapters/limits.ts";
import { Session } from "../../../adapters/session.ts";
import { quoteName } from "../../../adapters/sql/dialect.ts";
import type { ImportPreview, ImportProgress } from "../../client/types.ts";
import { findLayout } from "./csv_layout.ts";
import { csvSource } from "./csv_source.ts";
import { Inserter } from "./inserter.ts";
import { jsonSource } from "./json_source.ts";
import { type MappedColumn, Mapper, valuesOf } from "./mapping.ts";
import type { ImportSettings } from "./options.ts";
import type { Source } from "./source.ts";
import { ColumnSurvey } from "./survey.ts";
import { findEncoding, readText } from "../files/text.ts";
import type { Upload } from "../files/upload.ts";

const HEAD_LENGTH = 128 * 1024;
const PREVIEW_ROWS = 50;

export class ImportJob {
  onProgress: (progress: ImportProgress) => void = () => {};

  /** `table` is a name for a table that is to be made. */
  constructor(
    readonly session: Session,
    readonly table: TableSchema | string,
    readonly upload: Upload,
    readonly settings: ImportSettings,
  ) {
    // The file's size bounds the transaction.
    session.limits = withoutIdleLimits(session.limits);
  }

  async preview(): Promise<ImportPreview> {
    const { source, columns, findings } = await this.#study();
    const rows: ImportPreview["rows"] = [];
    for await (const records of source.records()) {
      // All are converted, so that a fault among them shows now.
      const converted = records.map((record) => valuesOf(record, columns));
      rows.push(...converted.slice(0, PREVIEW_ROWS - rows.length));
    }
    return { findings, columns: columns.map(({ name, type }) => ({ name, type })), rows };
  }

  /** Returns how many rows it has inserted. */
  async run(): Promise<number> {
    const { session, table } = this;
    const { source, columns } = await this.#study();
    if (typeof table !== "string") {
      await execute(session, "BEGIN IMMEDIATE");
      return await this.#insertAndCommit(table.name, table.generatedKey, source, columns);
    }
    const definitions = columns.map(({ name, type }) => `${quoteName(name)} ${type}`);
    const create = `CREATE TABLE ${quoteName(table)} (${definitions.join(", ")})`;
    const { transactionalDdl } = session.database.engine.capabilities;
    await execute(session, transactionalDdl ? "BEGIN IMMEDIATE" : create);
    try {
      await execute(session, transactionalDdl ? create : "BEGIN IMMEDIATE");
      return await this.#insertAndCommit(table, null, source, columns);
    } catch (error) {
      if (!transactionalDdl) await this.#dropTable(table, error);
      throw error;
    }
  }

  async #insertAndCommit(
    table: string,
    generatedKey: string | null,
    source: Source,
    columns: MappedColumn[],
  ): Promise<number> {
    const { session } = this;
    const names = columns.map(({ name }) => name);
    const inserter = new Inserter(session, table, names);
    for await (const records of source.records()) {
      await inserter.add(
        records.map((record) => ({ line: record.line, values: valuesOf(record, columns) })),
      );
      this.#report("inserting", inserter.inserted);
    }
    await inserter.flush();
    const { catchUpKey } = session.database.engine.idioms;
    if (catchUpKey && generatedKey !== null && names.includes(generatedKey)) {
      await execute(session, catchUpKey(table, generatedKey));
    }
    await execute(session, "COMMIT");
    return inserter.inserted;
  }

  /** On a session of its own, since the import's may have been aborted. */
  async #dropTable(table: string, cause: unknown): Promise<void> {
    await this.session.close();
    const session = new Session(this.session.database, "rw");
    await execute(session, `DROP TABLE ${quoteName(table)}`).catch(() => {
      if (!(cause instanceof DatabaseError)) return;
      throw new DatabaseError(
        cause.code,
        `${cause.message}. The new table ${excerpt(table)} may be left`,
      );
    }).finally(() => session.close());
  }

  async #study(): Promise<{ source: Source; columns: MappedColumn[]; findings: string[] }> {
    const { table, settings } = this;
    const encoding = await findEncoding(this.upload, settings.encoding);
    const source = await this.#openSource(encoding);
    const surveys = source.names.map(() => new ColumnSurvey());
    let rows = 0;
    for await (const records of source.records()) {
      while (surveys.length < source.names.length) surveys.push(new ColumnSurvey());
      for (const { cells } of records) cells.forEach((cell, at) => surveys[at].see(cell));
      this.#report("checking", rows += records.length);
    }
    const mapper = new Mapper(
      source,
      surveys,
      this.session.database.engine.idioms,
      settings.decimal,
    );
    const columns = typeof table === "string" ? mapper.toNew() : mapper.toExisting(table);
    const hasCommas = columns.some(({ kind, mark }) => kind !== "text" && mark === ",");
    const findings = [...source.findings, encoding, ...hasCommas ? ["decimal commas"] : []];
    return { source, columns, findings };
  }

  async #openSource(encoding: string): Promise<Source> {
    const { upload, settings, table } = this;
    const read = (): AsyncIterable<string> => readText(upload, encoding);
    const head = { text: "", isPartial: upload.isPartial };
    for await (const text of read()) {
      // A row may be longer than the usual head, and the header must be whole.
      const isEnough = head.text.length >= HEAD_LENGTH &&
        (/[\r\n]/.test(head.text.slice(0, HEAD_LENGTH)) || head.text.length >= 8 * HEAD_LENGTH);
      head.isPartial ||= isEnough;
      if (isEnough) break;
      head.text += text;
    }
    const bounds = { maxRowBytes: this.session.limits.bodyBytes, isPartial: upload.isPartial };
    const looksLikeJson = /^\s*(\{\s*["}]|\[\s*[{\]["\d])/.test(head.text);
    if (settings.format ? settings.format === "json" : looksLikeJson) {
      return jsonSource(read, bounds);
    }
    const columns = typeof table === "string" ? [] : table.columns.map(({ name }) => name);
    return csvSource(read, await findLayout(head, settings, columns), bounds);
  }

  #report(stage: ImportProgress["stage"], rows: number): void {
    this.session.throwIfEnded();
    this.onProgress({ stage, rows, share: this.upload.shareRead });
  }
}
