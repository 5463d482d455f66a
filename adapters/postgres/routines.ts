import type { Query, Routine } from "../contract.ts";

// Triggers, and what takes or gives a type that only the server can hold, cannot be called.
const ROUTINES = `SELECT json_build_object(
    'name', p.proname,
    'returnsSet', p.proretset,
    'isReadOnly', p.provolatile <> 'v',
    'defaults', p.pronargdefaults,
    'type', format_type(p.prorettype, NULL),
    'table', (SELECT relname FROM pg_catalog.pg_class c
      WHERE c.oid = t.typrelid AND c.relkind <> 'c' AND c.relnamespace = p.pronamespace),
    'columnOf', (SELECT relname FROM pg_catalog.pg_class c
      WHERE p.pronargs = 1 AND c.reltype = p.proargtypes[0] AND c.relnamespace = p.pronamespace),
    'attributes', (SELECT json_agg(
        json_build_object('name', attname, 'type', format_type(atttypid, atttypmod)) ORDER BY attnum)
      FROM pg_catalog.pg_attribute WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped),
    'arguments', (SELECT json_agg(json_build_object(
        'name', coalesce(p.proargnames[place], ''),
        'type', format_type(type, -1),
        'mode', coalesce(p.proargmodes[place], 'i')) ORDER BY place)
      FROM unnest(coalesce(p.proallargtypes, p.proargtypes::oid[])) WITH ORDINALITY a(type, place)))
  FROM pg_catalog.pg_proc p
  JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
  JOIN pg_catalog.pg_type t ON t.oid = p.prorettype
  WHERE n.nspname::text = coalesce(?::text, current_schema()) AND p.prokind = 'f'
    AND (t.typtype <> 'p' OR t.typname IN ('void', 'record')) AND p.proname !~ '^_sys_'
  ORDER BY p.proname, p.pronargs`;

interface Described extends Pick<Routine, "name" | "returnsSet" | "isReadOnly" | "columnOf"> {
  /** How many of the last inputs have a default. */
  defaults: number;
  type: string;
  table: string | null;
  attributes: { name: string; type: string }[] | null;
  /** The modes are in, out, both, variadic and table. */
  arguments: { name: string; type: string; mode: "i" | "o" | "b" | "v" | "t" }[] | null;
}

export async function readRoutines(query: Query, schema?: string): Promise<Routine[]> {
  return (await query(ROUTINES, [schema ?? null])).map(([json]) =>
    toRoutine(JSON.parse(String(json)))
  );
}

function toRoutine(described: Described): Routine {
  const { name, returnsSet, isReadOnly, columnOf, defaults } = described;
  const inputs = described.arguments?.filter(({ mode }) => "ibv".includes(mode)) ?? [];
  const parameters = inputs.map(({ name, type, mode }, at): Routine["parameters"][number] => ({
    name,
    type,
    mode: mode === "v" ? "variadic" : at >= inputs.length - defaults ? "optional" : "required",
  }));
  return {
    name,
    parameters,
    form: "selectable",
    returns: resultOf(described),
    returnsSet,
    isReadOnly,
    columnOf,
  };
}

function resultOf({ type, table, attributes, arguments: all }: Described): Routine["returns"] {
  if (attributes) return { columns: attributes, table };
  const outputs = all?.filter(({ mode }) => "obt".includes(mode)) ?? [];
  if (outputs.length === 0 || outputs[0].name === "" && outputs.length === 1) {
    return type === "void" ? null : { type };
  }
  return {
    columns: outputs.map(({ name, type }, at) => ({ name: name || `column${at + 1}`, type })),
    table: null,
  };
}
