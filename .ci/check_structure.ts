// Checks the source against the code map of concepts/overview.md: imports point down only, with no
// cycles; every file is used; and only adapters/ and the configuration choose by an engine's name.

import { relative } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const ENTRIES = ["main.ts", "mod.ts", "adapters/sqlite/row_worker.ts", "studio/main.tsx"];

/** From the top down. The parts of one layer do not import each other. */
const LAYERS: RegExp[][] = [
  [/^studio\//],
  [/^main\.ts/, /^mod\.ts/],
  [/^plugin\/standalone\//, /^plugin\/cli\//],
  [/^plugin\/(plugin|routes)\.ts/],
  ["manage", "hrana", "rest", "actions", "fleet", "studio"].map((door) =>
    new RegExp(`^plugin/${door}/`)
  ),
  [/^plugin\/(access|http)\//],
  [/^plugin\/(backends|service|metrics)\.ts/],
  [/^plugin\/(options\/|config\.ts)/, /^plugin\/client\//, /^plugin\/data\//, /^plugin\/version/],
  [/^adapters\/database_adapter\.ts/],
  [/^adapters\/engines\.ts/],
  // These two share a dialect and a catalog reader.
  [/^adapters\/(sqlite|libsql)\//, /^adapters\/postgres\//, /^adapters\/mysql\//],
  [/^adapters\//],
  [/^deno\.json/],
];

const ENGINE_NAME = /["'`](sqlite|libsql|postgres|mysql)["'`]/;
const MAY_NAME_ENGINES = /^(adapters\/|plugin\/config\.ts|plugin\/standalone\/settings\.ts)/;

interface Module {
  specifier: string;
  dependencies?: Partial<Record<"code" | "type", { specifier?: string }>>[];
}

/** Each file's imports, those of types and those on demand too. */
async function readGraph(): Promise<Map<string, string[]>> {
  const graph = new Map<string, string[]>();
  const local = (url?: string): string[] =>
    url?.startsWith("file:") ? [relative(ROOT, fileURLToPath(url))] : [];
  for (const entry of ENTRIES) {
    const { stdout } = await new Deno.Command(Deno.execPath(), {
      args: ["info", "--json", entry],
      cwd: ROOT,
      stderr: "inherit",
    }).output();
    const { modules }: { modules: Module[] } = JSON.parse(new TextDecoder().decode(stdout));
    for (const { specifier, dependencies = [] } of modules) {
      const imported = dependencies.flatMap(({ code, type }) => local((code ?? type)?.specifier));
      for (const path of local(specifier)) graph.set(path, imported);
    }
  }
  return graph;
}

function placeOf(path: string): { layer: number; part: RegExp } {
  for (const [layer, parts] of LAYERS.entries()) {
    const part = parts.find((part) => part.test(path));
    if (part) return { layer, part };
  }
  throw new Error(`${path} is in no layer`);
}

function* wrongImports(graph: Map<string, string[]>): Generator<string> {
  for (const [path, imports] of graph) {
    const from = placeOf(path);
    const staysWithin = path.startsWith("studio/") && path !== "studio/sdk.ts";
    for (const imported of imports) {
      const to = placeOf(imported);
      const isEngine = /^adapters\/(sqlite|libsql|postgres|mysql)\//.test(imported);
      if (to.part === from.part) continue;
      if (to.layer <= from.layer || staysWithin || isEngine && path !== "adapters/engines.ts") {
        yield `${path} must not import ${imported}`;
      }
    }
  }
}

function* cycles(graph: Map<string, string[]>): Generator<string> {
  const done = new Set<string>();
  function* visit(path: string, trail: string[]): Generator<string> {
    if (trail.includes(path)) {
      yield `A cycle: ${[...trail.slice(trail.indexOf(path)), path].join(" → ")}`;
    } else if (!done.has(path)) {
      for (const imported of graph.get(path) ?? []) yield* visit(imported, [...trail, path]);
      done.add(path);
    }
  }
  for (const path of graph.keys()) yield* visit(path, []);
}

function* sources(folder: string): Generator<string> {
  for (const { name, isDirectory } of Deno.readDirSync(ROOT + folder)) {
    if (isDirectory) yield* sources(`${folder}/${name}`);
    else if (/(?<!_test)\.tsx?$/.test(name)) yield `${folder}/${name}`;
  }
}

function* strayCode(graph: Map<string, string[]>): Generator<string> {
  for (const path of ["adapters", "plugin", "studio"].flatMap((folder) => [...sources(folder)])) {
    if (!graph.has(path)) yield `Nothing imports ${path}`;
    const code = Deno.readTextFileSync(ROOT + path).replaceAll(/^\s*(\/\/|\/?\*).*/gm, "");
    const name = ENGINE_NAME.exec(code)?.[0];
    if (name && !MAY_NAME_ENGINES.test(path)) yield `${path} names the engine ${name}`;
  }
}

const graph = await readGraph();
const problems = [...wrongImports(graph), ...cycles(graph), ...strayCode(graph)];
for (const problem of problems) console.error(problem);
console.log(`Checked the structure of ${graph.size} files`);
if (problems.length > 0) Deno.exit(1);
