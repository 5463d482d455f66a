import type { Dialect } from "../../../adapters/sql/dialect.ts";
import { findStatements } from "../../../adapters/sql/split.ts";
import { fileError } from "./errors.ts";
import { countLineEnds } from "./text.ts";

export interface NumberedStatement {
  sql: string;
  line: number;
}

/** Splits a script as it arrives. `onEnd` is given what follows the last statement. */
export async function* readStatements(
  texts: AsyncIterable<string>,
  dialect: Dialect,
  maxLength: number,
  onEnd: (rest: string) => void,
): AsyncGenerator<NumberedStatement> {
  let [pending, line, lengthToWaitFor] = ["", 1, 0];
  function* takeWhole(isLast: boolean): Generator<NumberedStatement> {
    let done = 0;
    for (const { start, end, isClosed } of findStatements(pending, dialect)) {
      line += countLineEnds(pending.slice(done, start));
      done = start;
      if (!isClosed && isLast) {
        throw fileError(line, null, "the file ends in the middle of this statement");
      }
      if (!isClosed) break;
      const sql = pending.slice(start, end);
      yield { sql, line };
      line += countLineEnds(sql);
      done = end;
    }
    pending = pending.slice(done);
    // A long statement is looked at again only when it has doubled, which keeps the time linear.
    lengthToWaitFor = Math.min(2 * pending.length, maxLength);
    if (pending.length > maxLength) {
      throw fileError(line, null, `this statement is longer than ${maxLength} characters`);
    }
  }
  for await (const text of texts) {
    pending += text;
    if (pending.length > lengthToWaitFor) yield* takeWhole(false);
  }
  yield* takeWhole(true);
  onEnd(pending);
}

/** If the first line ends in CRLF, something has changed all line ends, those in strings too. */
export async function* withPlainLineEnds(texts: AsyncIterable<string>): AsyncGenerator<string> {
  let isConverted: boolean | undefined;
  let held = "";
  for await (const part of texts) {
    const text = held + part;
    if (text.includes("\n")) isConverted ??= text[text.indexOf("\n") - 1] === "\r";
    held = text.endsWith("\r") ? "\r" : "";
    const whole = held ? text.slice(0, -1) : text;
    yield isConverted ? whole.replaceAll("\r\n", "\n") : whole;
  }
  yield held;
}
