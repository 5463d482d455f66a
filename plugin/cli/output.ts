// Results go to standard output, and progress to standard error.

const encoder = new TextEncoder();
const ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };
/** A wider cell is shown whole, but does not widen its column. */
const MAX_COLUMN_WIDTH = 60;

/** A terminal would obey the control characters in a customer's text. */
export function printable(text: string): string {
  return text.replaceAll(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (char) => ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function table(heads: string[], rows: string[][]): string {
  const lines = [heads, ...rows].map((cells) => cells.map(printable));
  const widths = heads.map((_, at) =>
    Math.min(MAX_COLUMN_WIDTH, lines.reduce((most, cells) => Math.max(most, cells[at].length), 1))
  );
  lines.splice(1, 0, widths.map((width) => "-".repeat(width)));
  const last = heads.length - 1;
  return lines.map((cells) =>
    cells.map((cell, at) => at === last ? cell : cell.padEnd(widths[at])).join("  ")
  ).join("\n");
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(1)} MB`;
}

export class Output {
  readonly #isJson: boolean;
  readonly #isTerminal = Deno.stderr.isTerminal();
  /** A terminal's line is rewritten often. A log gets a line now and then. */
  readonly #progressEveryMs = this.#isTerminal ? 200 : 2000;
  #shownAt = performance.now();
  #hasOpenLine = false;

  constructor(isJson: boolean) {
    this.#isJson = isJson;
  }

  /** `value` as one line of JSON, or `text` for a person. */
  result(value: unknown, text: string): void {
    this.#endProgress();
    console.log(this.#isJson ? JSON.stringify(value) : text);
  }

  progress(text: string): void {
    if (performance.now() - this.#shownAt < this.#progressEveryMs) return;
    this.#shownAt = performance.now();
    this.#hasOpenLine = this.#isTerminal;
    Deno.stderr.writeSync(encoder.encode(this.#isTerminal ? `\r\x1b[K${text}` : `${text}\n`));
  }

  failure(message: string, code: string): void {
    this.#endProgress();
    console.error(
      this.#isJson ? JSON.stringify({ message, code }) : `switchyard: ${printable(message)}`,
    );
  }

  #endProgress(): void {
    if (this.#hasOpenLine) Deno.stderr.writeSync(encoder.encode("\r\x1b[K"));
    this.#hasOpenLine = false;
  }
}
