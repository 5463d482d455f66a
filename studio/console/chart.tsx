import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { toText } from "../grid/values.ts";
import type { SqlValue } from "../sdk.ts";
import { SelectField } from "../ui/fields.tsx";
import { Empty } from "../ui/states.tsx";
import { axisMarks, toNumber } from "./chart_scale.ts";

const MAX_POINTS = { Bars: 200, Line: 2000 };
const INSET = { left: 64, right: 24, top: 12, bottom: 30 };
const LABEL_WIDTH = 84;
const MARK_FORMAT = new Intl.NumberFormat("en", {
  notation: "compact",
  maximumSignificantDigits: 4,
});

type Look = keyof typeof MAX_POINTS;

interface Point {
  label: string;
  value: number | null;
}

export function Chart(
  { columns, rows, look }: { columns: string[]; rows: SqlValue[][]; look: Look },
): JSX.Element {
  const all = columns.map((name, at) => [`${at}`, name] as const);
  const numeric = all.filter((_, at) =>
    rows.some((row) => row[at] !== null) &&
    rows.every((row) => row[at] === null || toNumber(row[at]) !== null)
  );
  const [x, setX] = useState<string>(all.find((column) => !numeric.includes(column))?.[0] ?? "0");
  const [y, setY] = useState<string | undefined>(numeric.at(-1)?.[0]);
  if (y === undefined) {
    return (
      <Empty icon="table" title="Nothing to chart" text="A chart needs a column of numbers." />
    );
  }
  const points = rows.slice(0, MAX_POINTS[look]).map((row) => ({
    label: toText(row[Number(x)] ?? "NULL", "any").slice(0, 100),
    value: toNumber(row[Number(y)]),
  }));
  return (
    <div class="chart">
      <div class="row">
        <SelectField label="Value" options={numeric} value={y} onChange={setY} />
        <SelectField label="By" options={all} value={x} onChange={setX} />
        {points.length < rows.length && <span class="muted">The first {points.length} rows</span>}
      </div>
      <Plot points={points} look={look} title={`${columns[Number(y)]} by ${columns[Number(x)]}`} />
    </div>
  );
}

function Plot(
  { points, look, title }: { points: Point[]; look: Look; title: string },
): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const [[width, height], setSize] = useState([600, 200]);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) =>
      setSize([contentRect.width, contentRect.height])
    );
    observer.observe(frame.current!);
    return () => observer.disconnect();
  }, []);
  const marks = axisMarks(points.map(({ value }) => value ?? 0));
  const band = Math.max(1, width - INSET.left - INSET.right) / points.length;
  const xOf = (at: number): number => INSET.left + band * (at + 0.5);
  const yOf = (value: number): number =>
    INSET.top +
    (height - INSET.top - INSET.bottom) * (marks.at(-1)! - value) / (marks.at(-1)! - marks[0]);
  const labelEvery = Math.ceil(LABEL_WIDTH / band);
  const labelLength = Math.floor(band * labelEvery / 6.8);
  const barWidth = Math.min(64, band * 0.72);
  // A NULL leaves a gap in the line.
  const line = points.map(({ value }, at) =>
    value === null
      ? ""
      : `${(points[at - 1]?.value ?? null) === null ? "M" : "L"}${xOf(at)} ${yOf(value)}`
  );
  return (
    <div ref={frame} class="plot">
      <svg width={width} height={height} role="img" aria-label={`${look}: ${title}`}>
        {marks.map((mark) => (
          <g key={mark}>
            <path
              class={mark === 0 ? "axis" : "rule"}
              d={`M${INSET.left} ${yOf(mark)}H${width - INSET.right}`}
            />
            <text x={INSET.left - 8} y={yOf(mark) + 4} text-anchor="end">
              {MARK_FORMAT.format(mark)}
            </text>
          </g>
        ))}
        {look === "Line" && <path class="line" d={line.join("")} />}
        {points.map(({ label, value }, at) => (
          <g key={at}>
            <title>{`${label}: ${value ?? "NULL"}`}</title>
            {value !== null && (look === "Line"
              ? <circle cx={xOf(at)} cy={yOf(value)} r={Math.min(3.5, band / 3)} />
              : (
                <rect
                  x={xOf(at) - barWidth / 2}
                  y={yOf(Math.max(0, value))}
                  width={barWidth}
                  height={Math.abs(yOf(value) - yOf(0))}
                  rx={2}
                />
              ))}
            {at % labelEvery === 0 && (
              <text x={xOf(at)} y={height - 10} text-anchor="middle">
                {label.length > labelLength ? `${label.slice(0, labelLength - 1)}…` : label}
              </text>
            )}
          </g>
        ))}
      </svg>
    </div>
  );
}
