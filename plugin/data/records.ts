import { Buffer, isUtf8 } from "node:buffer";
import type { Row } from "../../adapters/contract.ts";
import { keysOf, toRecords } from "../../adapters/host_values.ts";
import type { SqlValue } from "../../adapters/values.ts";
import { numeral } from "./json.ts";

/** Rows as the management routes show them: objects that any JSON parser reads without loss. */
export function toJsonRows(
  named: readonly { name: string }[],
  rows: Row[],
): { columns: string[]; rows: Record<string, unknown>[] } {
  const columns = keysOf(named);
  return { columns, rows: toRecords(columns, rows, toJsonValue) };
}

function toJsonValue(value: SqlValue): unknown {
  if (typeof value === "bigint") {
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  }
  if (value === Infinity || value === -Infinity) return numeral(value > 0 ? "1e999" : "-1e999");
  if (!(value instanceof Uint8Array)) return value;
  const bytes = Buffer.from(value.buffer, value.byteOffset, value.length);
  return isUtf8(bytes) ? bytes.toString("utf8") : `\\x${bytes.toString("hex")}`;
}
