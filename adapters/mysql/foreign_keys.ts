import type { ForeignKeyInfo } from "../contract.ts";
import { unquote } from "../sql/tokenizer.ts";
import { mysqlDialect } from "./dialect.ts";
import { Tokens } from "./words.ts";

/** Reads the foreign keys from a table's definition as `SHOW CREATE TABLE` prints it. */
export function foreignKeysIn(
  definition: string,
  unprintedAction: string,
): { name: string; key: ForeignKeyInfo }[] {
  const tokens = new Tokens(definition, mysqlDialect.lexicon);
  const keys: { name: string; key: ForeignKeyInfo }[] = [];
  let at = 0;

  /** The quoted names from here to the next `closer`. */
  const namesUpTo = (closer: string): string[] => {
    const names: string[] = [];
    for (; at < tokens.length && tokens.word(at) !== closer; at++) {
      if (tokens.at(at).type === "name") names.push(unquote(tokens.text(at)));
    }
    return names;
  };

  const actionOn = (event: string): string => {
    if (tokens.word(at + 1) !== "ON" || tokens.word(at + 2) !== event) return unprintedAction;
    const first = tokens.word(at += 3);
    return first === "SET" || first === "NO" ? `${first} ${tokens.word(++at)}` : first;
  };

  for (; at < tokens.length; at++) {
    if (tokens.word(at) !== "FOREIGN" || tokens.word(at + 1) !== "KEY") continue;
    const name = unquote(tokens.text(at - 1));
    const columns = namesUpTo(")");
    const referencedTable = namesUpTo("(").join(".");
    const referencedColumns = namesUpTo(")");
    const onDelete = actionOn("DELETE");
    const onUpdate = actionOn("UPDATE");
    keys.push({ name, key: { columns, referencedTable, referencedColumns, onUpdate, onDelete } });
  }
  return keys;
}
