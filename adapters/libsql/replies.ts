// Reads sqld's Protobuf replies. Fields that are not named here are skipped.

import { BinaryReader } from "@bufbuild/protobuf/wire";
import type { Column, Description, Row } from "../contract.ts";
import type { DatabaseError } from "../errors.ts";
import type { SqlValue } from "../values.ts";
import { statementError } from "./errors.ts";

export interface StepResult {
  columns: Column[];
  rows: Row[];
  affectedRows: number;
  lastInsertRowid: bigint | null;
}

/** By the step's index. One that was skipped has no entry. */
export type StepResults = (StepResult | DatabaseError | undefined)[];

/** How a stream goes on. */
export interface Continuation {
  baton: string | null;
  baseUrl: string | null;
}

/** The answers to a pipeline, which holds at most one request of each type. */
export interface PipelineReply extends Continuation {
  steps: StepResults;
  description: Description | null;
  /** From the `execute`: a batch does not tell it. */
  replicationIndex: string | null;
  /** The first request that failed as a whole. */
  error: DatabaseError | null;
}

export type CursorEntry =
  | { type: "begin"; step: number; result: StepResult }
  | { type: "row"; row: Row }
  | { type: "end"; affectedRows: number; lastInsertRowid: bigint | null }
  | { type: "stepError"; step: number; error: DatabaseError }
  | { type: "error"; error: DatabaseError };

type Fields = Record<number, (() => unknown) | undefined>;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export function decodePipeline(bytes: Uint8Array): PipelineReply {
  const r = new BinaryReader(bytes);
  const reply: PipelineReply = {
    baton: null,
    baseUrl: null,
    steps: [],
    description: null,
    replicationIndex: null,
    error: null,
  };
  const index = { 5: () => reply.replicationIndex = String(r.uint64()) };
  const response: Fields = {
    2: () => read(r, { 1: () => read(r, index) }),
    3: () => read(r, { 1: () => reply.steps = readBatch(r) }),
    5: () => read(r, { 1: () => reply.description = readDescription(r) }),
  };
  const result: Fields = {
    1: () => read(r, response),
    2: () => {
      const error = readError(r);
      reply.error ??= error;
    },
  };
  read(r, { ...continuationFields(r, reply), 3: () => read(r, result) }, r.len);
  return reply;
}

export function decodeCursorHead(bytes: Uint8Array): Continuation {
  const r = new BinaryReader(bytes);
  const head: Continuation = { baton: null, baseUrl: null };
  read(r, continuationFields(r, head), r.len);
  return head;
}

/** Null for an entry that is not in the protocol, like the one with which sqld ends a cursor. */
export function decodeCursorEntry(bytes: Uint8Array): CursorEntry | null {
  if (bytes.length === 0) return null;
  const r = new BinaryReader(bytes);
  const [field] = r.tag();
  if (field === 4) return { type: "row", row: readRow(r) };
  if (field === 5) return { type: "error", error: readError(r) };
  const result = emptyResult();
  let step = 0;
  let error!: DatabaseError;
  switch (field) {
    case 1:
      read(r, { 1: () => step = r.uint32(), 2: () => result.columns.push(readColumn(r)) });
      return { type: "begin", step, result };
    case 2:
      read(r, changeFields(r, result, 1));
      return { ...result, type: "end" };
    case 3:
      read(r, { 1: () => step = r.uint32(), 2: () => error = readError(r) });
      return { type: "stepError", step, error };
    default:
      return null;
  }
}

/** Reads a message up to `end`, which by default is given by the length that comes first. */
function read(r: BinaryReader, fields: Fields, end = r.uint32() + r.pos): void {
  while (r.pos < end) {
    const [field, wireType] = r.tag();
    const readField = fields[field];
    if (readField) readField();
    else r.skip(wireType);
  }
}

function readText(r: BinaryReader): string {
  return decoder.decode(r.bytes());
}

function continuationFields(r: BinaryReader, into: Continuation): Fields {
  return { 1: () => into.baton = readText(r), 2: () => into.baseUrl = readText(r) };
}

function changeFields(r: BinaryReader, into: StepResult, first: number): Fields {
  return {
    [first]: () => into.affectedRows = Number(r.uint64()),
    [first + 1]: () => into.lastInsertRowid = BigInt(r.sint64()),
  };
}

export function emptyResult(): StepResult {
  return { columns: [], rows: [], affectedRows: 0, lastInsertRowid: null };
}

function readBatch(r: BinaryReader): StepResults {
  const steps: StepResults = [];
  const readEntry = (readOutcome: (r: BinaryReader) => StepResult | DatabaseError): void => {
    let step = 0;
    let outcome: StepResult | DatabaseError = emptyResult();
    read(r, { 1: () => step = r.uint32(), 2: () => outcome = readOutcome(r) });
    steps[step] = outcome;
  };
  read(r, { 1: () => readEntry(readResult), 2: () => readEntry(readError) });
  return steps;
}

function readResult(r: BinaryReader): StepResult {
  const result = emptyResult();
  const fields = changeFields(r, result, 3);
  fields[1] = () => result.columns.push(readColumn(r));
  fields[2] = () => result.rows.push(readRow(r));
  read(r, fields);
  return result;
}

function readDescription(r: BinaryReader): Description {
  const columns: Column[] = [];
  let isReadonly = false;
  read(r, { 2: () => columns.push(readColumn(r)), 4: () => isReadonly = r.bool() });
  return { columns, isReadonly };
}

function readColumn(r: BinaryReader): Column {
  const column: Column = { name: "", decltype: null };
  read(r, { 1: () => column.name = readText(r), 2: () => column.decltype = readText(r) });
  return column;
}

function readError(r: BinaryReader): DatabaseError {
  let message = "";
  let code = "";
  read(r, { 1: () => message = readText(r), 2: () => code = readText(r) });
  return statementError(code, message);
}

function readRow(r: BinaryReader): Row {
  const row: Row = [];
  for (const end = r.uint32() + r.pos; r.pos < end;) {
    r.tag();
    const next = r.uint32() + r.pos;
    row.push(readValue(r));
    r.pos = next;
  }
  return row;
}

function readValue(r: BinaryReader): SqlValue {
  switch (r.tag()[0]) {
    case 2:
      return BigInt(r.sint64());
    case 3:
      return r.double();
    case 4:
      return readText(r);
    case 5:
      return r.bytes().slice();
    default:
      return null;
  }
}
