// From the bytes that the server sends to values, by column type.

import type { Buffer } from "node:buffer";
import type { Column } from "../contract.ts";
import { fitsInt64, type SqlValue } from "../values.ts";
import { readDate, readDateTime, readTime, withoutZeroFraction } from "./times.ts";
import type { Field } from "./wire.ts";
import { words } from "./words.ts";

export type ValueReader = (bytes: Buffer) => SqlValue;

/** The protocol's type numbers, as a table's column is declared. The rest are text or bytes. */
const TYPE_NAMES: Record<number, string | undefined> = {
  0: "DECIMAL",
  1: "TINYINT",
  2: "SMALLINT",
  3: "INT",
  4: "FLOAT",
  5: "DOUBLE",
  7: "TIMESTAMP",
  8: "BIGINT",
  9: "MEDIUMINT",
  10: "DATE",
  11: "TIME",
  12: "DATETIME",
  13: "YEAR",
  16: "BIT",
  242: "VECTOR",
  245: "JSON",
  246: "DECIMAL",
  255: "GEOMETRY",
};

const VARYING_STRING = 253;
const FIXED_STRING = 254;
const BINARY_CHARSET = 63;
const FLAGS = { unsigned: 32, binary: 128, enum: 256, set: 2048 };

/** Among the names that {@link typeNameOf} gives. */
export const TEXTS = words("CHAR VARCHAR TEXT");

/** A column's type, without its length. */
export function typeNameOf(field: Field): string {
  const { columnType, flags } = field;
  const name = TYPE_NAMES[columnType];
  if (name) return name;
  // MariaDB sends JSON, UUID and the like as strings, and says so beside.
  const extended = field.extendedFormat ?? field.extendedTypeName;
  if (extended) return extended.toUpperCase();
  if (flags & FLAGS.enum) return "ENUM";
  if (flags & FLAGS.set) return "SET";
  const isBytes = field.characterSet === BINARY_CHARSET;
  if (columnType === FIXED_STRING) return isBytes ? "BINARY" : "CHAR";
  if (columnType === VARYING_STRING) return isBytes ? "VARBINARY" : "VARCHAR";
  return isBytes ? "BLOB" : "TEXT";
}

export function columnOf(field: Field): Column {
  return { name: field.name, decltype: field.orgTable ? typeNameOf(field) : null };
}

/** A prepared statement sends numbers and times in binary, and a plain one sends them as text. */
export function readerOf(field: Field, isPrepared: boolean): ValueReader {
  const type = typeNameOf(field);
  switch (type) {
    case "TINYINT":
    case "SMALLINT":
    case "MEDIUMINT":
    case "INT":
    case "YEAR":
      if (!isPrepared) return readDigits;
      return field.flags & FLAGS.unsigned ? readSmallUnsigned : readSmallSigned;
    case "BIGINT":
      if (!isPrepared) return readDigits;
      return field.flags & FLAGS.unsigned ? readUnsigned : readSigned;
    case "FLOAT":
      return isPrepared ? readSingle : readFloatText;
    case "DOUBLE":
      return isPrepared ? readDouble : readFloatText;
    case "DECIMAL":
      // The sum of integers is a decimal to MySQL, and an integer to a caller.
      return field.decimals === 0 && !field.orgTable ? readDigits : readUtf8;
    case "BIT":
      // MariaDB sends the result of an expression as digits, and marks it so.
      return field.flags & FLAGS.binary && !field.orgTable ? readDigits : readBits;
    case "DATE":
      return isPrepared ? readDate : readUtf8;
    case "TIME":
    case "DATETIME":
    case "TIMESTAMP": {
      if (!isPrepared) return (bytes) => withoutZeroFraction(bytes.toString());
      const read = type === "TIME" ? readTime : readDateTime;
      return (bytes) => read(bytes, field.decimals);
    }
    case "JSON":
      return readUtf8;
  }
  return field.characterSet === BINARY_CHARSET ? readBytes : textReader(field.encoding);
}

/** Text is UTF-8 unless the stream has said `SET NAMES`. */
function textReader(encoding: string | undefined): ValueReader {
  if (!encoding || encoding === "utf8" || encoding === "cesu8") return readUtf8;
  const decoder = new TextDecoder(encoding);
  return (bytes) => decoder.decode(bytes);
}

function readUtf8(bytes: Buffer): string {
  return bytes.toString();
}

/** A copy, since the bytes are a view of a much larger buffer. */
function readBytes(bytes: Buffer): Uint8Array {
  return new Uint8Array(bytes);
}

function integerOrText(value: bigint): bigint | string {
  return fitsInt64(value) ? value : value.toString();
}

function readDigits(bytes: Buffer): SqlValue {
  return integerOrText(BigInt(bytes.toString()));
}

function readSmallSigned(bytes: Buffer): bigint {
  return BigInt(bytes.readIntLE(0, bytes.length));
}

function readSmallUnsigned(bytes: Buffer): bigint {
  return BigInt(bytes.readUIntLE(0, bytes.length));
}

function readSigned(bytes: Buffer): bigint {
  return bytes.readBigInt64LE();
}

function readUnsigned(bytes: Buffer): SqlValue {
  return integerOrText(bytes.readBigUInt64LE());
}

function readBits(bytes: Buffer): SqlValue {
  return integerOrText(bytes.reduce((value, byte) => value << 8n | BigInt(byte), 0n));
}

function readDouble(bytes: Buffer): number | null {
  const value = bytes.readDoubleLE();
  return Number.isNaN(value) ? null : value;
}

/** The shortest decimal that names the same 32-bit float: 0.1, not 0.10000000149011612. */
function readSingle(bytes: Buffer): number {
  const value = bytes.readFloatLE();
  for (let digits = 6; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

function readFloatText(bytes: Buffer): number {
  return Number(bytes.toString());
}
