import type { CompletionSource } from "@codemirror/autocomplete";
import { syntaxTree } from "@codemirror/language";
import type { TableDetails } from "../sdk.ts";
import { quote } from "../structure/ddl.ts";

const NEARBY_LENGTH = 2000;

/**
 * Offers the columns of the tables that the text nearby names. The library does so only after a
 * table's name and a dot.
 */
export function bareColumns(tables: TableDetails[], isCaseSensitive: boolean): CompletionSource {
  const isPlain = (name: string): boolean =>
    (isCaseSensitive ? /^[a-z_][a-z\d_]*$/ : /^[a-z_]\w*$/i).test(name);
  return (context) => {
    const { state, pos, explicit } = context;
    const word = context.matchBefore(/[\w.]*/)!;
    const isInert = /String|Comment|Quoted/.test(syntaxTree(state).resolveInner(pos, -1).name);
    if (isInert || word.text.includes(".") || (word.text === "" && !explicit)) return null;
    const nearby = state.sliceDoc(Math.max(0, pos - NEARBY_LENGTH), pos + NEARBY_LENGTH)
      .toLowerCase();
    const options = tables.filter(({ name }) => nearby.includes(name.toLowerCase())).flatMap((
      table,
    ) =>
      table.columns.map(({ name }) => ({
        label: name,
        apply: isPlain(name) ? name : quote(name),
        detail: table.name,
        type: "property",
        boost: 1,
      }))
    );
    return { from: word.from, options, validFor: /^\w*$/ };
  };
}
