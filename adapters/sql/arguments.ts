import { DatabaseError, excerpt } from "../errors.ts";
import type { SqlValue } from "../values.ts";
import type { ParsedStatement } from "./statement.ts";

export interface NamedArgument {
  /** With or without its prefix. */
  name: string;
  value: SqlValue;
}

export interface Arguments {
  positional: readonly SqlValue[];
  named: readonly NamedArgument[];
}

export const NO_ARGUMENTS: Arguments = { positional: [], named: [] };

export function hasArguments(args: Arguments): boolean {
  return args.positional.length > 0 || args.named.length > 0;
}

/** Gives each parameter its value. A named argument wins over a positional one. */
export function bindArguments(statement: ParsedStatement, args: Arguments): readonly SqlValue[] {
  const { parameters } = statement;
  const { positional, named } = args;
  if (named.length === 0 && positional.length === parameters.length) return positional;
  if (named.length === 0 || positional.length > parameters.length) {
    throw invalid(`it takes ${parameters.length}, and ${positional.length} came`);
  }

  const values: (SqlValue | undefined)[] = parameters.map((_, index) => positional[index]);
  const indexesByName = nameIndex(parameters);
  // A name with its prefix is the more exact, so it is applied last.
  for (const { name, value } of named.toSorted((a, b) => +hasPrefix(a.name) - +hasPrefix(b.name))) {
    const indexes = indexesByName.get(name);
    if (!indexes) throw invalid(`it has no parameter named ${excerpt(name)}`);
    for (const index of indexes) values[index] = value;
  }
  for (const { index } of statement.placeholders) {
    if (values[index] === undefined) {
      throw invalid(`parameter ${excerpt(parameters[index] ?? `${index + 1}`)} has no value`);
    }
  }
  return values.map((value) => value ?? null);
}

function nameIndex(parameters: readonly (string | null)[]): Map<string, number[]> {
  const indexesByName = new Map<string, number[]>();
  parameters.forEach((name, index) => {
    if (name === null) return;
    for (const key of [name, name.slice(1)]) {
      indexesByName.set(key, [...indexesByName.get(key) ?? [], index]);
    }
  });
  return indexesByName;
}

function hasPrefix(name: string): boolean {
  return /^[?:@$]/.test(name);
}

function invalid(problem: string): DatabaseError {
  return new DatabaseError("ARGS_INVALID", `The arguments do not fit the statement: ${problem}`);
}
