import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { TableDetails } from "../sdk.ts";
import { useLoaded } from "../state/async.ts";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { Button } from "../ui/button.tsx";
import { Icon } from "../ui/icon.tsx";
import { Await, Empty } from "../ui/states.tsx";
import { counted } from "../ui/words.ts";
import { type Box, BOX_WIDTH, layOut } from "./diagram_layout.ts";

const MIN_ZOOM = 0.2, MAX_ZOOM = 1.5, ZOOM_STEP = 1.25;
/** Smaller than this, the names cannot be read. */
const MIN_FIRST_ZOOM = 0.6;

export function Page(): JSX.Element {
  const { target, version } = useTenant();
  const schema = useLoaded((signal) => client.value.getSchema({ ...target, signal }), "", version);
  return (
    <Await loaded={schema} what="the schema">
      {({ tables }) =>
        tables.length > 0 ? <Diagram tables={tables} /> : (
          <Empty
            icon="diagram"
            title="No tables yet"
            text="Tables and their relations will show here."
          />
        )}
    </Await>
  );
}

function Diagram({ tables }: { tables: TableDetails[] }): JSX.Element {
  const { width, height, boxes, relations } = useMemo(() => layOut(tables), [tables]);
  const canvas = useRef<HTMLDivElement>(null);
  const [zoom, setZoom] = useState(1);
  const [pointed, setPointed] = useState<string | null>(null);
  const zoomTo = (value: number): void => setZoom(Math.max(MIN_ZOOM, Math.min(MAX_ZOOM, value)));
  const fitting = (): number =>
    Math.min(1, canvas.current!.clientWidth / width, canvas.current!.clientHeight / height);
  useLayoutEffect(() => zoomTo(Math.max(MIN_FIRST_ZOOM, fitting())), []);
  return (
    <>
      <div class="bar page-head">
        <h1>Diagram</h1>
        <span class="muted">
          {counted(tables.length, "table")} · {counted(relations.length, "relation")}
        </span>
        <span class="spacer" />
        <Button label="Zoom out" onClick={() => zoomTo(zoom / ZOOM_STEP)} icon="minus" />
        <span class="muted">{Math.round(zoom * 100)}%</span>
        <Button label="Zoom in" onClick={() => zoomTo(zoom * ZOOM_STEP)} icon="plus" />
        <Button icon="expand" onClick={() => zoomTo(fitting())}>Fit</Button>
      </div>
      <div
        ref={canvas}
        class="diagram"
        onPointerMove={({ buttons, movementX, movementY, pointerType }) => {
          if (buttons === 1 && pointerType === "mouse") {
            canvas.current!.scrollBy(
              -movementX,
              -movementY,
            );
          }
        }}
      >
        <div class="diagram-sheet" style={{ width: `${width}px`, height: `${height}px`, zoom }}>
          <svg width={width} height={height}>
            <marker
              id="arrow"
              viewBox="0 0 8 8"
              refX="8"
              refY="4"
              markerWidth="6"
              markerHeight="6"
              orient="auto"
            >
              <path d="M0 0L8 4L0 8z" fill="context-stroke" />
            </marker>
            {relations.map(({ from, to, text, path }, at) => (
              <path
                key={at}
                d={path}
                role="img"
                aria-label={text}
                marker-end="url(#arrow)"
                class={`relation ${pointed === from || pointed === to ? "pointed" : ""}`}
              />
            ))}
          </svg>
          {boxes.map((box) => <TableBox key={box.table.name} box={box} onPoint={setPointed} />)}
        </div>
      </div>
    </>
  );
}

function TableBox(
  { box: { table, columns, x, y, height }, onPoint }: {
    box: Box;
    onPoint(name: string | null): void;
  },
): JSX.Element {
  const hidden = table.columns.length - columns.length;
  const isLink = (name: string): boolean =>
    table.foreignKeys.some(({ columns }) => columns.includes(name));
  return (
    <section
      class="diagram-box"
      aria-label={table.name}
      style={{ left: `${x}px`, top: `${y}px`, width: `${BOX_WIDTH}px`, height: `${height}px` }}
      onPointerEnter={() => onPoint(table.name)}
      onPointerLeave={() => onPoint(null)}
    >
      <a href={useTenant().href(["tables", table.name])} onFocus={() => onPoint(table.name)}>
        <Icon name={table.type} />
        <span class="clipped">{table.name}</span>
      </a>
      {columns.map(({ name, type, pk }) => (
        <p key={name}>
          {pk || isLink(name) ? <Icon name={pk ? "key" : "link"} /> : <span class="icon" />}
          <span class="clipped">{name}</span>
          <span class="clipped type">{type.toLowerCase()}</span>
        </p>
      ))}
      {hidden > 0 && (
        <p class="muted">
          <span class="icon" />
          {counted(hidden, "more column")}
        </p>
      )}
    </section>
  );
}
