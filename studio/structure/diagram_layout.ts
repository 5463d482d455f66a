import dagre from "@dagrejs/dagre";
import type { ColumnDetails, TableDetails } from "../sdk.ts";

const TITLE_HEIGHT = 32;
const LINE_HEIGHT = 22;
export const BOX_WIDTH = 232;
const MAX_LINES = 15;
const MARGIN = 40;

export interface Box {
  table: TableDetails;
  /** The keys, and as many of the others as there is room for. */
  columns: ColumnDetails[];
  x: number;
  y: number;
  height: number;
}

export interface Layout {
  width: number;
  height: number;
  boxes: Box[];
  relations: { from: string; to: string; text: string; path: string }[];
}

export function layOut(tables: TableDetails[]): Layout {
  const graph = new dagre.graphlib.Graph();
  graph.setGraph({ rankdir: "LR", nodesep: 28, ranksep: 64, marginx: MARGIN, marginy: MARGIN / 2 });
  const boxes = tables.map(boxOf);
  // SQLite lets a key name its table in any case.
  const indexOf = (name: string): number => {
    const exact = tables.findIndex((table) => table.name === name);
    return exact >= 0
      ? exact
      : tables.findIndex((table) => table.name.toLowerCase() === name.toLowerCase());
  };
  const keys = tables.flatMap(({ foreignKeys }, from) =>
    foreignKeys.map((key) => ({ key, from, to: indexOf(key.referencedTable) }))
  )
    .filter(({ to }) => to >= 0);
  boxes.forEach(({ height }, at) => graph.setNode(`${at}`, { width: BOX_WIDTH, height }));
  for (const { from, to } of keys) if (from !== to) graph.setEdge(`${from}`, `${to}`, {});
  dagre.layout(graph);
  boxes.forEach((box, at) => {
    const { x, y } = graph.node(`${at}`);
    Object.assign(box, { x: x - BOX_WIDTH / 2, y: y - box.height / 2 });
  });
  const relations = keys.map(({ key, from, to }) => {
    const between: Point[] = from === to ? [] : graph.edge(`${from}`, `${to}`).points.slice(1, -1);
    return {
      from: tables[from].name,
      to: tables[to].name,
      text: `${tables[from].name} (${key.columns.join(", ")}) refers to ${tables[to].name}`,
      path: pathOf(boxes[from], key.columns[0], boxes[to], key.referencedColumns[0], between),
    };
  });
  const { width, height } = graph.graph();
  return { width, height, boxes, relations };
}

function boxOf(table: TableDetails): Box {
  const isKey = ({ name, pk }: ColumnDetails): boolean =>
    pk || table.foreignKeys.some(({ columns }) => columns.includes(name));
  // The line that counts the hidden ones takes room too.
  const lineCount = table.columns.length > MAX_LINES ? MAX_LINES - 1 : MAX_LINES;
  let room = lineCount - table.columns.filter(isKey).length;
  const columns = table.columns.filter((column) => isKey(column) || room-- > 0);
  const lines = columns.length + Number(columns.length < table.columns.length);
  return { table, columns, x: 0, y: 0, height: TITLE_HEIGHT + lines * LINE_HEIGHT + 8 };
}

interface Point {
  x: number;
  y: number;
}

/** From column to column, by way of the places that the layout has kept free between far ranks. */
function pathOf(
  from: Box,
  fromColumn: string,
  to: Box,
  toColumn: string,
  between: Point[],
): string {
  const yOf = (box: Box, name: string): number => {
    const line = box.columns.findIndex((column) => column.name === name);
    return box.y + (line < 0 ? TITLE_HEIGHT / 2 : TITLE_HEIGHT + 4 + (line + 0.5) * LINE_HEIGHT);
  };
  const [startY, endY] = [yOf(from, fromColumn), yOf(to, toColumn)];
  if (from === to) {
    const x = from.x + BOX_WIDTH;
    return `M${x} ${startY}C${x + 36} ${startY} ${x + 36} ${endY} ${x} ${endY}`;
  }
  const direction = Math.sign(to.x - from.x);
  const side = (x: number, toward: number): number => x + toward * direction * BOX_WIDTH / 2;
  // Every second point is in a gap between ranks, and the others are level with a rank's boxes.
  const lanes = between.filter((_, at) => at % 2 === 1);
  let at: Point = { x: side(from.x + BOX_WIDTH / 2, 1), y: startY };
  let path = `M${at.x} ${at.y}`;
  for (const { x, y } of [...lanes, { x: to.x + BOX_WIDTH / 2, y: endY }]) {
    const middle = (at.x + side(x, -1)) / 2;
    path += `C${middle} ${at.y} ${middle} ${y} ${side(x, -1)} ${y}`;
    at = { x: side(x, 1), y };
    if (x !== to.x + BOX_WIDTH / 2) path += `H${at.x}`;
  }
  return path;
}
