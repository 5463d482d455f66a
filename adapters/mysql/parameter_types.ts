// MySQL, unlike MariaDB, fixes a parameter's type when it compiles a statement, and converts later
// values to it: after the integer 5, "007" arrives as 7. The type even outlives the column that it
// was taken from. So a statement is used again only for values that nothing would be done to.

import type { SqlValue } from "../values.ts";
import { TEXTS, typeNameOf } from "./values.ts";
import type { Field } from "./wire.ts";
import { words } from "./words.ts";

const STRINGS = words("CHAR VARCHAR TEXT BINARY VARBINARY BLOB");
const NUMBERS = words("TINYINT SMALLINT MEDIUMINT INT BIGINT DECIMAL FLOAT DOUBLE");

/** A parameter that nothing gives a type is text, even in a new statement. */
export function takesBytesAsText(
  parameters: readonly Field[],
  values: readonly SqlValue[],
): boolean {
  return values.some((value, at) =>
    value instanceof Uint8Array && TEXTS.has(typeNameOf(parameters[at]))
  );
}

/** What a prepared statement's parameters have been given so far. */
export class ParameterTypes {
  readonly #declared: string[];
  readonly #given: (string | undefined)[] = [];

  constructor(parameters: readonly Field[]) {
    this.#declared = parameters.map(typeNameOf);
  }

  /** Notes the values, and says whether they would arrive as at a statement that is new. */
  admit(values: readonly SqlValue[]): boolean {
    let areKept = true;
    values.forEach((value, at) => {
      if (value === null) return;
      const kind = typeof value;
      const declared = this.#declared[at];
      const isNumber = kind === "bigint" || kind === "number";
      const isSuited = STRINGS.has(declared) || (isNumber && NUMBERS.has(declared));
      areKept &&= isSuited && (this.#given[at] ?? kind) === kind;
      this.#given[at] = kind;
    });
    return areKept;
  }
}
