// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. Text that
// already starts so gets one more, which makes the change reversible.

const STARTS_LIKE_FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

export function guardFormula(text: string): string {
  return STARTS_LIKE_FORMULA.test(text) ? `'${text}` : text;
}

export function unguardFormula(text: string): string {
  return text.startsWith("'") && STARTS_LIKE_FORMULA.test(text) ? text.slice(1) : text;
}

/** Any mark that a spreadsheet might split on is quoted, or it could start a cell with a formula. */
export function csvText(text: string): string {
  const guarded = guardFormula(text);
  return /^$|^\s|[",;|\t\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}
