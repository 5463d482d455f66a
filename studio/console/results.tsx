import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { ResultGrid } from "../grid/result_grid.tsx";
import type { ScriptReply, StatementResult } from "../sdk.ts";
import { Choice, SelectField } from "../ui/fields.tsx";
import { Empty, Problem } from "../ui/states.tsx";
import { counted, milliseconds } from "../ui/words.ts";
import { Chart } from "./chart.tsx";

/** More than this are chosen from a list. */
const MAX_TABS = 8;
const VIEWS = ["Table", "Bars", "Line"] as const;

export function Results(
  { reply: { results, failure, isRolledBack }, isPlan }: { reply: ScriptReply; isPlan: boolean },
): JSX.Element {
  const lastWithRows = results.findLastIndex(({ columns }) => columns.length > 0);
  const [chosen, setChosen] = useState(lastWithRows >= 0 ? lastWithRows : results.length - 1);
  const titles = results.map(({ sql }, at) =>
    `${at + 1}. ${sql.replaceAll(/\s+/g, " ").slice(0, 60)}`
  );
  return (
    <>
      {failure && (
        <Problem
          error={results.length > 0
            ? `Statement ${
              results.length + 1
            } failed, and nothing after it ran: ${failure.error.message}`
            : failure.error}
        />
      )}
      {isRolledBack && (
        <Problem error="A transaction was left open, so it was rolled back. Run BEGIN and COMMIT together." />
      )}
      {results.length > 1 && (
        <div class="bar result-tabs">
          {results.length > MAX_TABS
            ? (
              <SelectField
                label="Statement"
                hidesLabel
                options={titles.map((title, at) => [`${at}`, title] as const)}
                value={`${chosen}`}
                onChange={(at) => setChosen(Number(at))}
              />
            )
            : titles.map((title, at) => (
              <button
                key={at}
                type="button"
                class="clipped"
                title={results[at].sql}
                aria-pressed={at === chosen}
                onClick={() => setChosen(at)}
              >
                {title}
              </button>
            ))}
        </div>
      )}
      {results.length > 0 && <Result key={chosen} result={results[chosen]} isPlan={isPlan} />}
      {results.length === 0 && !failure && (
        <Empty icon="console" title="There was no statement to run" />
      )}
    </>
  );
}

function Result({ result, isPlan }: { result: StatementResult; isPlan: boolean }): JSX.Element {
  const { columns, rows, rowCount, rowsAffected, duration } = result;
  const [view, setView] = useState<typeof VIEWS[number]>("Table");
  const planText = isPlan ? planAsText(result) : null;
  const facts = isPlan ? ["Query plan"] : [
    columns.length > 0 && counted(rowCount, "row"),
    rows.length < rowCount && `the first ${rows.length.toLocaleString("en")} are shown`,
    (rowsAffected > 0 || columns.length === 0) && `${counted(rowsAffected, "row")} changed`,
    milliseconds(duration),
  ];
  return (
    <>
      <div class="grid-area">
        {columns.length === 0
          ? <Empty icon="check" title="Done" text={result.sql} />
          : planText !== null
          ? <pre class="plan" role="group" aria-label="Query plan" tabIndex={0}>{planText}</pre>
          : view !== "Table"
          ? <Chart columns={columns} rows={rows} look={view} />
          : (
            <>
              <ResultGrid label="Result" columns={columns.map((name) => ({ name }))} rows={rows} />
              {rows.length === 0 && <Empty icon="search" title="No rows" />}
            </>
          )}
      </div>
      <div class="bar status-bar">
        <span role="status">{facts.filter(Boolean).join(" · ")}</span>
        <span class="spacer" />
        {rows.length > 0 && !isPlan && (
          <Choice label="Show as" options={VIEWS} value={view} onChange={setView} />
        )}
      </div>
    </>
  );
}

/** A plan comes as lines of text, as steps that name their parents, or as a table (null). */
function planAsText({ columns, rows }: StatementResult): string | null {
  if (columns.length === 1) return rows.join("\n");
  if (columns[1] !== "parent") return null;
  const depths = new Map<unknown, number>();
  return rows.map(([id, parent, ...rest]) => {
    const depth = (depths.get(parent) ?? -1) + 1;
    depths.set(id, depth);
    return `${"   ".repeat(depth)}→ ${rest.at(-1)}`;
  }).join("\n");
}
