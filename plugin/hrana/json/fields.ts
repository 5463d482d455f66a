// Checks on parsed JSON. They are written by hand since every request passes through them.

import { type DatabaseError, excerpt } from "../../../adapters/errors.ts";
import { protocolError } from "../protocol.ts";

export type Fields = Record<string, unknown>;

export function mustBe(name: string, expected: string, value: unknown): DatabaseError {
  return protocolError(`${name} must be ${expected}, but is ${describe(value)}`);
}

export function unknownType(what: string, type: unknown): DatabaseError {
  return protocolError(`Unknown ${what} type: it is ${describe(type)}`);
}

function describe(value: unknown): string {
  if (value === undefined) return "missing";
  if (typeof value === "string") return excerpt(value);
  if (typeof value !== "object" || value === null) return String(value);
  return Array.isArray(value) ? "an array" : "an object";
}

export function object(value: unknown, name: string): Fields {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Fields;
  throw mustBe(name, "an object", value);
}

export function array(value: unknown, name: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw mustBe(name, "an array", value);
}

export function text(value: unknown, name: string): string {
  if (typeof value !== "string") throw mustBe(name, "a string", value);
  if (value.isWellFormed()) return value;
  throw protocolError(`${name} has a lone surrogate, which UTF-8 cannot hold`);
}

export function boolean(value: unknown, name: string): boolean {
  if (typeof value === "boolean") return value;
  throw mustBe(name, "true or false", value);
}

export function int32(value: unknown, name: string): number {
  if (typeof value === "number" && (value | 0) === value) return value;
  throw mustBe(name, "a 32-bit integer", value);
}

export function uint32(value: unknown, name: string): number {
  if (typeof value === "number" && value >>> 0 === value) return value;
  throw mustBe(name, "an unsigned 32-bit integer", value);
}

export function optional<T>(
  value: unknown,
  name: string,
  read: (value: unknown, name: string) => T,
): T | null {
  return value === undefined || value === null ? null : read(value, name);
}
