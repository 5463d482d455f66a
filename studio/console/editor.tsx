import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { MySQL, PostgreSQL, sql, SQLDialect, SQLite, StandardSQL } from "@codemirror/lang-sql";
import { bracketMatching, HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { Compartment, type Extension } from "@codemirror/state";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import type { JSX, RefObject } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import type { TableDetails } from "../sdk.ts";
import { bareColumns } from "./completion.ts";

const DIALECTS: Record<string, SQLDialect | undefined> = {
  // The server reads "quoted" words as names on every engine, and a backslash as itself.
  sqlite: SQLDialect.define({
    ...SQLite.spec,
    identifierQuotes: '"`',
    caseInsensitiveIdentifiers: true,
  }),
  postgres: PostgreSQL,
  mysql: SQLDialect.define({
    ...MySQL.spec,
    doubleQuotedStrings: false,
    identifierQuotes: '"`',
    backslashEscapes: false,
    caseInsensitiveIdentifiers: true,
  }),
};

const HIGHLIGHTS = HighlightStyle.define([
  { tag: tags.keyword, class: "sql-keyword" },
  { tag: [tags.typeName, tags.standard(tags.name)], class: "sql-type" },
  { tag: tags.string, class: "sql-string" },
  { tag: tags.special(tags.string), class: "sql-name" },
  { tag: [tags.number, tags.bool, tags.null], class: "sql-number" },
  { tag: tags.comment, class: "sql-comment" },
]);

interface EditorProps {
  initial: string;
  dialect: string;
  tables: TableDetails[] | undefined;
  viewRef: RefObject<EditorView | null>;
  onRun(): void;
  onChange(view: EditorView): void;
}

export function Editor(props: EditorProps): JSX.Element {
  const { dialect, tables, viewRef } = props;
  const parent = useRef<HTMLDivElement>(null);
  const language = useRef(new Compartment()).current;
  const latest = useRef(props);
  latest.current = props;

  useLayoutEffect(() => {
    const run = (): boolean => (latest.current.onRun(), true);
    const view = viewRef.current = new EditorView({
      parent: parent.current!,
      doc: props.initial,
      extensions: [
        EditorView.cspNonce.of(document.querySelector<HTMLElement>("link[nonce]")?.nonce ?? ""),
        EditorView.contentAttributes.of({ "aria-label": "SQL" }),
        EditorView.updateListener.of(({ docChanged, selectionSet, view }) => {
          if (docChanged || selectionSet) latest.current.onChange(view);
        }),
        // Tab only takes a completion, so that the keyboard can leave the editor.
        keymap.of([{ key: "Mod-Enter", run }, { key: "Tab", run: acceptCompletion }]),
        keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
        language.of(languageOf(dialect, tables)),
        placeholder("SELECT …"),
        [lineNumbers(), history(), bracketMatching(), closeBrackets(), autocompletion()],
        syntaxHighlighting(HIGHLIGHTS),
      ],
    });
    view.focus();
    return () => view.destroy();
  }, []);

  useEffect(() => {
    viewRef.current!.dispatch({ effects: language.reconfigure(languageOf(dialect, tables)) });
  }, [tables]);

  return <div ref={parent} class="editor" />;
}

function languageOf(name: string, tables: TableDetails[] = []): Extension {
  const schema = Object.fromEntries(
    // To the library, a dot parts a schema from its table.
    tables.map((
      { name, columns },
    ) => [name.replaceAll(".", "\\."), columns.map(({ name }) => name)]),
  );
  const dialect = DIALECTS[name] ?? StandardSQL;
  const autocomplete = bareColumns(tables, !dialect.spec.caseInsensitiveIdentifiers);
  const support = sql({ dialect, schema, upperCaseKeywords: true });
  return [support, support.language.data.of({ autocomplete })];
}
