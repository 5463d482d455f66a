// The first reading of a file: what each column's values could be stored as, without loss.

import type { ColumnPurpose } from "../../../adapters/sql/idioms.ts";
import { fitsInt64 } from "../../../adapters/values.ts";
import { type DecimalMark, provenMark, readNumber } from "./numbers.ts";
import type { Cell } from "./source.ts";

/** A float gives back any number of so many digits. */
const FLOAT_DIGITS = 15;

/** Writing these as numbers would lose a zero, a plus, or the spaces of a telephone number. */
const LOOKS_LIKE_CODE = /^\s*(\+|-?0\d|-0\s*$)|\d \d/;

export const HEX_BLOB = /^\\x[\da-f]*$/i;

/** Whether a column's values, read with one decimal mark, could all be numbers. */
class NumberFit {
  isInteger = true;
  isFloat = true;
  readonly #scales = new Set<number>();
  #hasFinalZero = false;

  /** `isTyped` says that the file itself calls it a number. */
  see(numeral: string | undefined, isTyped: boolean): void {
    if (numeral === undefined) {
      this.isInteger = this.isFloat = false;
      return;
    }
    const [, whole, fraction = "", exponent] = /^-?(\d+)(?:\.(\d+))?(e.*)?$/i.exec(numeral)!;
    const isWhole = fraction === "" && !exponent;
    this.isInteger &&= isWhole &&
      (whole.length < 19 || (whole.length === 19 && fitsInt64(BigInt(numeral))));
    if (!this.isFloat) return;
    const value = Number(numeral);
    const digits = (whole + fraction).replace(/^0+/, "").length;
    // In a CSV file, 12E3 is as likely a part's number.
    const isShort = digits <= FLOAT_DIGITS && Math.abs(value) < 1e300 &&
      (digits === 0 || Math.abs(value) > 1e-300) && (!exponent || isTyped || /[+-]/.test(exponent));
    this.isFloat = isShort || String(value).replace("Infinity", "1e999") === numeral;
    if (isTyped || fraction === "") return;
    this.#scales.add(fraction.length);
    this.#hasFinalZero ||= fraction.length > 1 && fraction.endsWith("0");
    // 2.50 among other prices is 2.5, but 1.10 beside 1.1 is a version.
    if (this.#hasFinalZero && this.#scales.size > 1) this.isFloat = false;
  }
}

export class ColumnSurvey {
  /** The marks that values have proved to be the decimal one. */
  readonly marks: Set<DecimalMark> = new Set();
  /** Whether a value such as 1,234 is one number with one mark, and another with the other. */
  #hasAmbiguousNumber = false;
  /** Whether such a value has a comma. */
  hasAmbiguousComma = false;
  hasValues = false;
  readonly #fits = { ".": new NumberFit(), ",": new NumberFit() };
  #isNumeric = true;
  #isBlob = true;
  #isBoolean = true;
  #isJson = true;

  /** Whether every value reads as a number, with one mark or the other. */
  get isNumeric(): boolean {
    return this.#isNumeric;
  }

  see(cell: Cell | undefined): void {
    if (cell === null || cell === undefined) return;
    const [is, text] = typeof cell === "string" ? ["cell", cell] : [cell.is, cell.text];
    // Files that quote every cell have no other way to leave one empty.
    if (cell === "") return;
    this.hasValues = true;
    this.#isBoolean &&= is === "boolean";
    this.#isJson &&= is === "json";
    this.#isBlob &&= HEX_BLOB.test(text) && text.length % 2 === 0;
    if (!this.#isNumeric) return;
    const readings = is === "number" ? { ".": text } : is === "cell" ? readNumber(text) : {};
    const mark = provenMark(readings);
    if (mark) this.marks.add(mark);
    else if (readings["."] === undefined) this.#isNumeric = false;
    else if (readings["."] !== readings[","]) {
      this.#hasAmbiguousNumber = true;
      this.hasAmbiguousComma ||= text.includes(",");
    }
    const isCode = is === "cell" && LOOKS_LIKE_CODE.test(text);
    this.#fits["."].see(isCode ? undefined : readings["."], is === "number");
    this.#fits[","].see(isCode ? undefined : readings[","], is === "number");
  }

  /** `mark` is undefined where nothing tells it. */
  purpose(mark: DecimalMark | undefined): ColumnPurpose {
    if (!this.hasValues) return "text";
    if (this.#isBoolean) return "boolean";
    if (this.#isJson) return "json";
    if (this.#isBlob) return "blob";
    if (!this.#isNumeric || (mark === undefined && this.#hasAmbiguousNumber)) return "text";
    const { isInteger, isFloat } = this.#fits[mark ?? "."];
    return isInteger ? "integer" : isFloat ? "float" : "text";
  }
}
