/** A value on its way to or from an engine. A bigint is an integer, and a number is a float. */
export type SqlValue = null | bigint | number | string | Uint8Array;

export function fitsInt64(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}

/** About how many bytes rows take: their text and blobs, and an overhead for each value. */
export function sizeOfRows(rows: readonly SqlValue[][], overhead = 16): number {
  let size = 0;
  for (const row of rows) {
    for (const value of row) {
      size += overhead;
      if (typeof value === "string" || value instanceof Uint8Array) size += value.length;
    }
  }
  return size;
}
