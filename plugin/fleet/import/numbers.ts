// Numbers as people write them, with either mark for the fraction and the other for thousands.

export type DecimalMark = "." | ",";

/** A number as SQL would write it, for each mark with which the text can be read. */
export type Readings = Partial<Record<DecimalMark, string>>;

const PLAIN_INTEGER = /^-?\d+$/;

const FORMS: Record<DecimalMark, RegExp> = {
  ".": /^([+\-−]?)([1-9]\d{0,2}(?:[, '’\u00A0\u202F]\d{3})+|\d*)(?:\.(\d+))?(e[+-]?\d+)?$/i,
  ",": /^([+\-−]?)([1-9]\d{0,2}(?:[. '’\u00A0\u202F]\d{3})+|\d*)(?:,(\d+))?(e[+-]?\d+)?$/i,
};

export function readNumber(text: string): Readings {
  if (PLAIN_INTEGER.test(text)) return { ".": text, ",": text };
  const trimmed = text.trim();
  return { ".": readWith(".", trimmed), ",": readWith(",", trimmed) };
}

function readWith(mark: DecimalMark, text: string): string | undefined {
  const [, sign, whole, fraction, exponent = ""] = FORMS[mark].exec(text) ?? [];
  if (!whole && !fraction) return undefined;
  return (sign === "" || sign === "+" ? "" : "-") + (whole.replaceAll(/\D/g, "") || "0") +
    (fraction ? `.${fraction}` : "") + exponent;
}

/** The one mark with which the text is a number, if it is one with only one. */
export function provenMark(readings: Readings): DecimalMark | undefined {
  if ((readings["."] === undefined) === (readings[","] === undefined)) return undefined;
  return readings["."] === undefined ? "," : ".";
}
