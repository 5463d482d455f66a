// Queries that give the schema's objects as `catalog, oid, sql`, in the order in which they are made
// unless one needs another. Names on the search path print without their schema, so none names it.

import { OWN_OBJECTS } from "../../fleet/support.ts";

const SCHEMA = "to_regnamespace(quote_ident(current_schema()))::oid";

/** Whether an extension makes the object, or it is part of another. */
const isOwned = (catalog: string, oid: string, kinds = "'e'"): string =>
  `EXISTS (SELECT FROM pg_depend WHERE classid = '${catalog}'::regclass AND objid = ${oid}
    AND objsubid = 0 AND deptype IN (${kinds}))`;

/** Each query can use these. */
export const COMMON = `WITH relations AS (
    SELECT c.*, quote_ident(relname) AS name FROM pg_class c WHERE relnamespace = ${SCHEMA}
      AND relname !~ '${OWN_OBJECTS}' AND NOT ${isOwned("pg_class", "c.oid")}
  ), types AS (
    SELECT t.*, quote_ident(typname) AS name FROM pg_type t
    WHERE typnamespace = ${SCHEMA} AND NOT ${isOwned("pg_type", "t.oid", "'e', 'i'")}
  ), routines AS (
    SELECT p.* FROM pg_proc p WHERE pronamespace = ${SCHEMA} AND proname !~ '${OWN_OBJECTS}'
      AND NOT ${isOwned("pg_proc", "p.oid", "'e', 'i'")}
  ), sequences AS (
    SELECT r.oid, r.name, format_type(seqtypid, NULL) AS type, d.deptype, d.refobjid, d.refobjsubid,
      format('START %s INCREMENT %s MINVALUE %s MAXVALUE %s CACHE %s%s', seqstart, seqincrement,
        seqmin, seqmax, seqcache, CASE WHEN seqcycle THEN ' CYCLE' END) AS options
    FROM relations r JOIN pg_sequence ON seqrelid = r.oid
    LEFT JOIN pg_depend d ON d.classid = 'pg_class'::regclass AND d.objid = r.oid
      AND d.refclassid = 'pg_class'::regclass AND d.deptype IN ('a', 'i')
  ), columns AS (
    SELECT a.*, quote_ident(attname) AS name, pg_get_expr(adbin, adrelid) AS expression,
      d.oid AS default_oid,
      format('%I %s%s', attname, format_type(atttypid, atttypmod),
        CASE WHEN attcollation <> typcollation THEN ' COLLATE ' || attcollation::regcollation END
      ) AS declaration
    FROM relations r JOIN pg_attribute a ON attrelid = r.oid AND attnum > 0 AND NOT attisdropped
    JOIN pg_type t ON t.oid = atttypid LEFT JOIN pg_attrdef d ON adrelid = r.oid AND adnum = attnum
  )`;

const OPTIONS = "' WITH (' || array_to_string(reloptions, ', ') || ')'";

const TABLE_COLUMNS = `(SELECT string_agg(format(E'\\n  %s%s%s', declaration,
    CASE WHEN attgenerated <> '' THEN format(' GENERATED ALWAYS AS (%s) %s', expression,
        CASE attgenerated WHEN 's' THEN 'STORED' ELSE 'VIRTUAL' END)
      WHEN attidentity <> '' AND NOT r.relispartition THEN (
        SELECT format(' GENERATED %s AS IDENTITY (SEQUENCE NAME %s %s)',
          CASE attidentity WHEN 'a' THEN 'ALWAYS' ELSE 'BY DEFAULT' END, s.name, options)
        FROM sequences s WHERE refobjid = r.oid AND refobjsubid = attnum AND deptype = 'i') END,
    CASE WHEN attnotnull THEN ' NOT NULL' END), ',' ORDER BY attnum)
  FROM columns WHERE attrelid = r.oid)`;

const constraints = (condition: string): string =>
  `SELECT 'pg_constraint', k.oid, format('ALTER TABLE %s ADD CONSTRAINT %I %s', r.name, conname,
    pg_get_constraintdef(k.oid))
  FROM relations r JOIN pg_constraint k ON conrelid = r.oid
  WHERE conparentid = 0 AND coninhcount = 0 AND ${condition}`;

export const BEFORE_ROWS = [
  `SELECT 'pg_extension', oid, format('CREATE EXTENSION IF NOT EXISTS %I', extname)
  FROM pg_extension WHERE extnamespace = ${SCHEMA}`,

  `SELECT 'pg_type', t.oid, CASE typtype
    WHEN 'e' THEN format('CREATE TYPE %s AS ENUM (%s)', name, (SELECT
      string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid))
    WHEN 'c' THEN format('CREATE TYPE %s AS (%s)', name, (SELECT
      string_agg(declaration, ', ' ORDER BY attnum) FROM columns WHERE attrelid = typrelid))
    WHEN 'r' THEN (SELECT format('CREATE TYPE %s AS RANGE (subtype = %s%s%s)', name,
        format_type(rngsubtype, NULL), ', collation = ' || nullif(rngcollation, 0)::regcollation,
        ', subtype_diff = ' || nullif(rngsubdiff::oid, 0)::regproc)
      FROM pg_range WHERE rngtypid = t.oid)
    ELSE format('CREATE DOMAIN %s AS %s%s%s%s', name, format_type(typbasetype, typtypmod),
      (SELECT ' COLLATE ' || t.typcollation::regcollation FROM pg_type base
        WHERE base.oid = t.typbasetype AND base.typcollation <> t.typcollation),
      ' DEFAULT ' || pg_get_expr(typdefaultbin, 0), CASE WHEN typnotnull THEN ' NOT NULL' END) END
  FROM types t WHERE typtype IN ('e', 'c', 'r', 'd')`,

  `SELECT 'pg_class', oid, format('CREATE SEQUENCE %s AS %s %s', name, type, options)
  FROM sequences WHERE deptype IS DISTINCT FROM 'i'`,

  `SELECT 'pg_proc', oid, rtrim(regexp_replace(
    replace(overlay(sql PLACING '' FROM position(schema IN substr(sql, 26)) + 25 FOR length(schema)),
      E'\\n SET search_path TO ' || quote_literal(current_schema()) || E'\\n',
      E'\\n SET search_path FROM CURRENT\\n'),
    '^CREATE OR REPLACE', 'CREATE'), E'\\n')
  FROM routines, pg_get_functiondef(oid) sql, format('%I.', current_schema()) schema
  WHERE prokind IN ('f', 'p')`,

  `SELECT 'pg_class', oid, format(E'CREATE %sTABLE %s (%s\\n)%s%s',
    CASE relpersistence WHEN 'u' THEN 'UNLOGGED ' END, name, ${TABLE_COLUMNS},
    ' PARTITION BY ' || pg_get_partkeydef(oid), ${OPTIONS})
  FROM relations r WHERE relkind IN ('r', 'p')`,

  `SELECT '', r.oid, CASE WHEN r.relispartition
    THEN format('ALTER TABLE %s ATTACH PARTITION %s %s', inhparent::regclass, name,
      pg_get_expr(relpartbound, r.oid))
    ELSE format('ALTER TABLE %s INHERIT %s', name, inhparent::regclass) END
  FROM relations r JOIN pg_inherits ON inhrelid = r.oid WHERE relkind IN ('r', 'p')`,
];

// Rows come before keys and triggers, so that their order does not matter and nothing fires.
export const AFTER_ROWS = [
  `SELECT 'pg_constraint', k.oid, format('ALTER DOMAIN %s ADD CONSTRAINT %I %s', name, conname,
    pg_get_constraintdef(k.oid))
  FROM types t JOIN pg_constraint k ON contypid = t.oid WHERE contype = 'c'`,

  constraints("contype IN ('p', 'u', 'c', 'x')"),

  `SELECT 'pg_class', oid, format(E'CREATE %sVIEW %s%s AS\\n%s%s',
    CASE relkind WHEN 'm' THEN 'MATERIALIZED ' END, name, ${OPTIONS}, rtrim(pg_get_viewdef(oid), ';'),
    CASE WHEN relkind = 'm' AND NOT relispopulated THEN ' WITH NO DATA' END)
  FROM relations WHERE relkind IN ('v', 'm')`,

  `SELECT 'pg_attrdef', default_oid, format('ALTER TABLE ONLY %s ALTER %s SET DEFAULT %s', r.name,
    c.name, expression)
  FROM relations r JOIN columns c ON attrelid = r.oid WHERE expression IS NOT NULL AND attgenerated = ''`,

  `SELECT '', s.oid, format('ALTER SEQUENCE %s OWNED BY %s.%s', s.name, refobjid::regclass, c.name)
  FROM sequences s JOIN columns c ON attrelid = refobjid AND attnum = refobjsubid WHERE deptype = 'a'`,

  `SELECT 'pg_class', i.oid, CASE i.relkind WHEN 'i' THEN sql
    ELSE replace(sql, ' ON ONLY ' || r.name, ' ON ' || r.name) END
  FROM relations r JOIN pg_index ON indrelid = r.oid AND indisvalid
  JOIN pg_class i ON i.oid = indexrelid, pg_get_indexdef(i.oid, 0, true) sql
  WHERE NOT i.relispartition AND NOT ${isOwned("pg_class", "i.oid", "'i'")}`,

  constraints("contype = 'f'"),

  `SELECT 'pg_trigger', t.oid, pg_get_triggerdef(t.oid, true)
  FROM relations r JOIN pg_trigger t ON tgrelid = r.oid
  WHERE NOT tgisinternal AND tgparentid = 0 AND tgname !~ '${OWN_OBJECTS}'`,

  `SELECT 'pg_rewrite', w.oid, rtrim(pg_get_ruledef(w.oid, true), ';')
  FROM relations r JOIN pg_rewrite w ON ev_class = r.oid WHERE rulename <> '_RETURN'`,

  `SELECT '', r.oid, format('ALTER TABLE %s %s %s %I', r.name, CASE state WHEN 'D' THEN 'DISABLE'
    WHEN 'R' THEN 'ENABLE REPLICA' ELSE 'ENABLE ALWAYS' END, kind, own)
  FROM relations r JOIN (
    SELECT tgrelid, tgenabled, 'TRIGGER', tgname FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT ev_class, ev_enabled, 'RULE', rulename FROM pg_rewrite
  ) switched(relation, state, kind, own) ON relation = r.oid
  WHERE state <> 'O' AND own !~ '${OWN_OBJECTS}'`,

  `SELECT 'pg_policy', p.oid, format('CREATE POLICY %I ON %s AS %s FOR %s%s%s', polname, r.name,
    CASE WHEN polpermissive THEN 'PERMISSIVE' ELSE 'RESTRICTIVE' END,
    CASE polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE'
      WHEN 'd' THEN 'DELETE' ELSE 'ALL' END,
    ' USING (' || pg_get_expr(polqual, r.oid) || ')',
    ' WITH CHECK (' || pg_get_expr(polwithcheck, r.oid) || ')')
  FROM relations r JOIN pg_policy p ON polrelid = r.oid`,

  `SELECT '', oid, format('ALTER TABLE %s %s ROW LEVEL SECURITY', name, verb)
  FROM relations, LATERAL (VALUES ('ENABLE', relrowsecurity), ('FORCE', relforcerowsecurity)) v(verb, is_set)
  WHERE is_set`,
];

/** These come last, since they need all else. */
export const COMMENTS = `SELECT '', objoid, format('COMMENT ON %s IS %L', target, description)
  FROM pg_description JOIN (
    SELECT 'pg_class', oid, 0, CASE relkind WHEN 'v' THEN 'VIEW ' WHEN 'm' THEN 'MATERIALIZED VIEW '
      WHEN 'S' THEN 'SEQUENCE ' WHEN 'i' THEN 'INDEX ' WHEN 'I' THEN 'INDEX ' ELSE 'TABLE ' END || name
      FROM relations
    UNION ALL SELECT 'pg_class', attrelid, attnum, format('COLUMN %s.%s', attrelid::regclass, name) FROM columns
    UNION ALL SELECT 'pg_type', oid, 0, 'TYPE ' || name FROM types
    UNION ALL SELECT 'pg_proc', oid, 0, 'ROUTINE ' || oid::regprocedure FROM routines
    UNION ALL SELECT 'pg_constraint', k.oid, 0, format('CONSTRAINT %I ON %s', conname, name)
      FROM relations r JOIN pg_constraint k ON conrelid = r.oid
    UNION ALL SELECT 'pg_trigger', t.oid, 0, format('TRIGGER %I ON %s', tgname, name)
      FROM relations r JOIN pg_trigger t ON tgrelid = r.oid
    UNION ALL SELECT 'pg_policy', p.oid, 0, format('POLICY %I ON %s', polname, name)
      FROM relations r JOIN pg_policy p ON polrelid = r.oid
    UNION ALL SELECT 'pg_rewrite', w.oid, 0, format('RULE %I ON %s', rulename, name)
      FROM relations r JOIN pg_rewrite w ON ev_class = r.oid
  ) targets(catalog, id, part, target) ON classoid = catalog::regclass AND objoid = id AND objsubid = part`;

/** Says in words what none of the queries above would write. */
export const UNWRITABLE = `SELECT pg_describe_object(classid, objid, 0) FROM pg_depend d
  WHERE (refclassid::regclass::text, refobjid) IN (
      SELECT 'pg_namespace', ${SCHEMA} UNION ALL SELECT 'pg_class', oid FROM relations
      UNION ALL SELECT 'pg_type', oid FROM types UNION ALL SELECT 'pg_proc', oid FROM routines)
    AND classid::regclass::text !~
      '^pg_(class|type|proc|constraint|attrdef|trigger|rewrite|policy|extension|default_acl|publication.*)$'
    AND NOT EXISTS (SELECT FROM pg_depend part
      WHERE part.classid = d.classid AND part.objid = d.objid AND part.deptype IN ('e', 'i'))
  UNION ALL SELECT pg_describe_object(tableoid, oid, 0) FROM pg_class
    WHERE oid IN (SELECT oid FROM relations WHERE relkind = 'f' OR reloftype <> 0)
  UNION ALL SELECT 'aggregate ' || oid::regprocedure FROM routines WHERE prokind NOT IN ('f', 'p')
  UNION ALL SELECT 'type ' || name FROM types WHERE typtype NOT IN ('e', 'c', 'r', 'd')
  UNION ALL SELECT format('policy %I, which names a role', polname)
    FROM relations r JOIN pg_policy ON polrelid = r.oid WHERE polroles <> '{0}'
  UNION ALL SELECT 'large object ' || oid FROM pg_largeobject_metadata
    WHERE pg_get_userbyid(lomowner) = CURRENT_USER AND CURRENT_USER ~ '^sy_'
  LIMIT 5`;

/** As `catalog, oid` of what needs, and of what is needed. A part stands for its whole. */
export const DEPENDENCIES = `, wholes(catalog, id, whole_catalog, whole) AS (
    SELECT 'pg_rewrite', w.oid, 'pg_class', ev_class
      FROM relations r JOIN pg_rewrite w ON ev_class = r.oid WHERE rulename = '_RETURN'
    UNION ALL SELECT 'pg_attrdef', default_oid, 'pg_class', attrelid FROM columns WHERE attgenerated <> ''
    UNION ALL SELECT 'pg_class', oid, 'pg_type', reltype FROM relations WHERE relkind = 'c'
    UNION ALL SELECT 'pg_type', unnest(ARRAY[t.oid, typarray]), 'pg_class', r.oid
      FROM relations r JOIN pg_type t ON t.oid = reltype WHERE relkind <> 'c'
    UNION ALL SELECT 'pg_type', typarray, 'pg_type', oid FROM types
  )
  SELECT coalesce(a.whole_catalog, classid::regclass::text), coalesce(a.whole, objid),
    coalesce(b.whole_catalog, refclassid::regclass::text), coalesce(b.whole, refobjid)
  FROM pg_depend
  LEFT JOIN wholes a ON a.catalog::regclass = classid AND a.id = objid
  LEFT JOIN wholes b ON b.catalog::regclass = refclassid AND b.id = refobjid
  WHERE deptype = 'n' AND (refclassid, refobjid) IN (
    SELECT 'pg_class'::regclass::oid, oid FROM relations
    UNION ALL SELECT 'pg_type'::regclass, oid FROM pg_type WHERE typnamespace = ${SCHEMA}
    UNION ALL SELECT 'pg_proc'::regclass, oid FROM routines
    UNION ALL SELECT 'pg_constraint'::regclass, k.oid FROM relations r JOIN pg_constraint k ON conrelid = r.oid)`;
