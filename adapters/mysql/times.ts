// Dates and times as text. None read from the server passes through a Date.

import type { Buffer } from "node:buffer";
import { DatabaseError } from "../errors.ts";

/** The binary protocol leaves out trailing fields that are zero. */
export function readDate(bytes: Buffer): string {
  if (bytes.length === 0) return "0000-00-00";
  return `${pad(bytes.readUInt16LE(), 4)}-${pad(bytes[2])}-${pad(bytes[3])}`;
}

export function readDateTime(bytes: Buffer, decimals: number): string {
  return `${readDate(bytes)} ${readClock(bytes, 4, 0, decimals)}`;
}

export function readTime(bytes: Buffer, decimals: number): string {
  const days = bytes.length > 0 ? bytes.readUInt32LE(1) : 0;
  return (bytes[0] === 1 ? "-" : "") + readClock(bytes, 5, days, decimals);
}

function readClock(bytes: Buffer, at: number, days: number, decimals: number): string {
  if (bytes.length <= at) return "00:00:00";
  const clock = `${pad(days * 24 + bytes[at])}:${pad(bytes[at + 1])}:${pad(bytes[at + 2])}`;
  const microseconds = bytes.length > at + 3 ? bytes.readUInt32LE(at + 3) : 0;
  return microseconds === 0 ? clock : `${clock}.${pad(microseconds, 6).slice(0, decimals || 6)}`;
}

/** A whole second comes back as it was written, whatever the column's precision. */
export function withoutZeroFraction(time: string): string {
  return time.replace(/\.0+$/, "");
}

/** The UTC time stamp that is so many milliseconds after 1970. */
export function timestampAt(milliseconds: number): string {
  const whole = Math.floor(milliseconds);
  const date = new Date(whole);
  const year = date.getUTCFullYear();
  if (!(year >= 0 && year <= 9999)) {
    throw new DatabaseError(
      "ARGS_INVALID",
      `A number bound to a time stamp is milliseconds since 1970, and ${milliseconds} is out of range`,
    );
  }
  const microseconds = Math.min(999, Math.round((milliseconds - whole) * 1000));
  return date.toISOString().slice(0, -1).replace("T", " ") + pad(microseconds, 3);
}

function pad(value: number, width = 2): string {
  return String(value).padStart(width, "0");
}
