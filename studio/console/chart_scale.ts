import type { SqlValue } from "../sdk.ts";

/** Decimals come as text. */
export function toNumber(value: SqlValue): number | null {
  const isNumeral = typeof value === "string" && /^-?\d+(\.\d+)?$/.test(value);
  if (typeof value !== "bigint" && typeof value !== "number" && !isNumeral) return null;
  return Number.isFinite(Number(value)) ? Number(value) : null;
}

/** Round marks that take in zero and all the values. */
export function axisMarks(values: number[]): number[] {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const rough = (high / 5 - low / 5) || 1;
  const magnitude = 10 ** Math.floor(Math.log10(rough));
  const step = magnitude * ([1, 2, 5].find((factor) => factor * magnitude >= rough) ?? 10);
  const first = Math.floor(low / step);
  const count = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: count + 1 }, (_, at) => (first + at) * step);
}
