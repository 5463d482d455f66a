// Which rows and columns of a grid are in view.

import type { ColumnKind, SqlValue } from "../sdk.ts";
import { toText } from "./values.ts";

export const ROW_HEIGHT = 30;
export const HEADER_HEIGHT = 42;
export const MIN_COLUMN_WIDTH = 60;

/** Browsers cap an element's height. Past this, a pixel of the scroll bar stands for several. */
const MAX_SCROLL_HEIGHT = 6_000_000;
const CHARACTER_WIDTH = 7.6;

export interface Vertical {
  /** What the browser is given to scroll over. */
  scrollHeight: number;
  /** How far the rows can really move. */
  maxOffset: number;
  /** Real pixels for each of the scroll bar's. */
  scale: number;
}

/** `viewHeight` is without the header. */
export function measureVertical(rowCount: number, viewHeight: number): Vertical {
  const height = rowCount * ROW_HEIGHT;
  const scrollHeight = Math.min(height, MAX_SCROLL_HEIGHT);
  const maxOffset = Math.max(0, height - viewHeight);
  return {
    scrollHeight,
    maxOffset,
    scale: height === scrollHeight ? 1 : maxOffset / (scrollHeight - viewHeight),
  };
}

/** The least move of `offset` that brings the span into a view of that size. */
export function offsetToShow(start: number, end: number, offset: number, size: number): number {
  return Math.min(start, Math.max(offset, end - size));
}

/** Where each column starts, and then where the last ends. */
export function edgesOf(widths: number[]): number[] {
  let edge = 0;
  return [0, ...widths.map((width) => edge += width)];
}

/** The integers from `start` to just before `end`. */
export function range(start: number, end: number): number[] {
  return Array.from({ length: Math.max(0, end - start) }, (_, at) => start + at);
}

export function columnsInView(edges: number[], left: number, width: number): number[] {
  return range(0, edges.length - 1).filter((at) =>
    edges[at + 1] > left && edges[at] < left + width
  );
}

/** Wide enough for the heading, and for most of the sample. */
export function fittingWidth(
  headings: string[],
  kind: ColumnKind,
  sample: (SqlValue | undefined)[],
): number {
  const lengths = sample.slice(0, 100).map((value) => {
    if (value === null || value === undefined) return 6;
    return value instanceof Uint8Array
      ? 8 + 2 * Math.min(value.length, 10)
      : toText(value, kind).length;
  }).toSorted((a, b) => a - b);
  const isText = sample.some((value) => typeof value === "string");
  const typical = (isText ? lengths[Math.floor(lengths.length * 0.9)] : lengths.at(-1)) ?? 0;
  const characters = Math.max(typical, ...headings.map(({ length }) => 1.1 * length + 3));
  return Math.round(Math.min(340, Math.max(84, 26 + characters * CHARACTER_WIDTH)));
}
