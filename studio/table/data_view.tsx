import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Position } from "../grid/grid.tsx";
import { useLoaded } from "../state/async.ts";
import { go, place } from "../state/place.ts";
import { useTenant } from "../state/tenant.ts";
import { Button } from "../ui/button.tsx";
import { SearchField } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { Empty, Failed, Loading } from "../ui/states.tsx";
import { counted } from "../ui/words.ts";
import { FilterChips, FilterDialog } from "./filters.tsx";
import { LiveSwitch } from "./live_switch.tsx";
import { ReviewDialog } from "./review_dialog.tsx";
import { RowPages } from "./row_pages.ts";
import { Sheet } from "./sheet.ts";
import { SheetGrid } from "./sheet_grid.tsx";
import { type Staged, stagedFor } from "./staged.ts";
import { readViewQuery, type ViewQuery, writeViewQuery } from "./view_query.ts";

const TYPING_PAUSE_MS = 300;

export function DataView({ name }: { name: string }): JSX.Element {
  const { target, key, role, version, href, noteChange } = useTenant();
  const query = readViewQuery(place.value.query);
  const queryText = place.value.query.toString();
  const loaded = useLoaded(
    (signal) => RowPages.open(name, { ...target, ...query }, signal),
    "",
    `${version} ${queryText}`,
  );
  const pages = loaded.value;
  const staged = stagedFor(key, name);
  const sheet = pages && new Sheet(pages, staged, role !== "ro");
  const [active, setActive] = useState<Position | null>(null);
  const [isFiltering, setFiltering] = useState(false);
  const grid = useRef<HTMLDivElement>(null);
  const error = loaded.error ?? pages?.error.value;
  const isNarrowed = query.filters.length > 0 || !!query.search;
  const isStale = pages &&
    writeViewQuery({ filters: [], ...pages.options }).toString() !==
      writeViewQuery(query).toString();

  function changeQuery(change: Partial<ViewQuery>, { replace = false } = {}): void {
    const now = readViewQuery(place.value.query);
    go(href(["tables", name], writeViewQuery({ ...now, ...change })), { replace });
  }
  useEffect(() => {
    setActive(null);
    grid.current?.scrollTo({ top: 0 });
  }, [queryText]);
  function addRow(): void {
    staged.add();
    const first = sheet!.table.columns.findIndex((column) =>
      !column.isGeneratedKey && !column.isComputed
    );
    setActive({ row: 0, column: Math.max(0, first) });
    grid.current?.focus();
  }
  const showAll = (
    <Button onClick={() => changeQuery({ filters: [], search: undefined, sort: undefined })}>
      Show all rows
    </Button>
  );

  return (
    <>
      <div class="bar">
        <RowSearch
          value={query.search ?? ""}
          onChange={(search) => changeQuery({ search }, { replace: !!query.search })}
        />
        <Button icon="filter" disabled={!sheet} onClick={() => setFiltering(true)}>Filter</Button>
        <FilterChips filters={query.filters} onChange={(filters) => changeQuery({ filters })} />
        <span class="spacer" />
        {sheet && !sheet.whyReadOnly && (
          <>
            <RowButtons sheet={sheet} active={active} revision={staged.revision} />
            <Button icon="plus" onClick={addRow}>Add row</Button>
          </>
        )}
        <Button icon="refresh" label="Refresh" onClick={noteChange} />
      </div>
      <div class="grid-area" aria-busy={!!isStale}>
        {error
          ? (
            <Failed what="the rows" error={error} retry={loaded.reload}>
              {queryText && showAll}
            </Failed>
          )
          : !sheet
          ? <Loading what="the rows" />
          : (
            <>
              <SheetGrid
                sheet={sheet}
                query={query}
                active={active}
                onActivate={setActive}
                onQuery={changeQuery}
                elementRef={grid}
              />
              {sheet.rowCount === 0 &&
                (isNarrowed ? <Empty icon="search" title="No rows match">{showAll}</Empty> : (
                  <Empty
                    icon="table"
                    title="No rows yet"
                    text={sheet.whyReadOnly ? undefined : "Add a row, or import a file."}
                  />
                ))}
            </>
          )}
      </div>
      <div class="bar status-bar">
        <span role="status">
          {pages && !error && counted(pages.total, isNarrowed ? "matching row" : "row")}
        </span>
        {sheet?.table.type === "table" && <LiveSwitch table={name} />}
        {sheet?.whyReadOnly && (
          <span class="row">
            <Icon name="lock" />
            {sheet.whyReadOnly}
          </span>
        )}
        <span class="spacer" />
        <StagedBar name={name} staged={staged} />
      </div>
      {isFiltering && sheet && (
        <FilterDialog
          columns={sheet.table.columns}
          first={active?.column ?? 0}
          onAdd={(filter) => changeQuery({ filters: [...query.filters, filter] })}
          onClose={() => setFiltering(false)}
        />
      )}
    </>
  );
}

function RowSearch(
  { value, onChange }: { value: string; onChange(value: string): void },
): JSX.Element {
  const [text, setText] = useState(value);
  useEffect(() => setText(value), [value]);
  useEffect(() => {
    if (text === value) return;
    const timer = setTimeout(() => onChange(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return <SearchField label="Search rows" value={text} onChange={setText} />;
}

function RowButtons(
  { sheet, active }: { sheet: Sheet; active: Position | null; revision: number },
): JSX.Element {
  const row = active && sheet.rowAt(active.row);
  return (
    <>
      {row?.stored && row.staged && (
        <Button
          icon="undo"
          onClick={() => sheet.staged.drop(row.staged!)}
        >
          Revert row
        </Button>
      )}
      <Button
        icon="trash"
        disabled={!row || row.staged?.isDeleted}
        onClick={() => sheet.delete(row!)}
      >
        Delete row
      </Button>
    </>
  );
}

function StagedBar({ name, staged }: { name: string; staged: Staged }): JSX.Element | null {
  const [isReviewing, setReviewing] = useState(false);
  const { size } = staged;
  useEffect(() => {
    if (size === 0) setReviewing(false);
  }, [size]);
  if (size === 0) return null;
  return (
    <>
      <strong class="row">
        <span class="dot staged" />
        {counted(size, "staged change")}
      </strong>
      <Button onClick={() => staged.clear()}>Discard</Button>
      <Button look="primary" onClick={() => setReviewing(true)}>Review and commit</Button>
      {isReviewing && (
        <ReviewDialog
          table={name}
          staged={staged}
          onClose={() => setReviewing(false)}
        />
      )}
    </>
  );
}
