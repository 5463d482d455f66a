// For each dialect, a schema of the things that dumps get wrong, and questions that show them whole.

import { MYSQLD } from "../support/engines.ts";

const TEXTS = [
  "",
  "it's",
  'a "b"',
  "back\\slash",
  "two\r\nlines\n",
  "; -- /* $$ ?1 :a @b",
  "😀é",
  "\x1a\t",
];
const FLOATS = [
  0.1,
  5e-324,
  2.2250738585072014e-308,
  1.7976931348623157e308,
  -1e22,
  1 / 3,
  7,
  2 ** 63,
];

const shared = (t) => [
  `CREATE TABLE "odd ""name"" 'x'" (id ${t.sql.id}, "a;b" TEXT, f ${t.sql.float}, b ${t.sql.blob}, n BIGINT,
    twice BIGINT GENERATED ALWAYS AS (n / 2) STORED, note VARCHAR(40) DEFAULT 'a\\b''c' CHECK (note <> 'x\\''y'))`,
  ...TEXTS.map((text, at) => [
    `INSERT INTO "odd ""name"" 'x'" ("a;b", f, b, n) VALUES (?, ?, ?, ?)`,
    [
      text,
      FLOATS[at],
      new Uint8Array(at).map((_, at) => at * 127),
      at === 0 ? -(2n ** 63n) : 2n ** 62n,
    ],
  ]),
  `INSERT INTO "odd ""name"" 'x'" (n) VALUES (NULL)`,
  `DELETE FROM "odd ""name"" 'x'" WHERE n IS NULL`,
  "CREATE TABLE log (what TEXT)",
  `CREATE VIEW z_first AS SELECT id, "a;b" AS text FROM "odd ""name"" 'x'" WHERE "a;b" <> 'q\\''r'`,
  "CREATE VIEW a_second AS SELECT id, text FROM z_first WHERE id > 1",
];

const CYCLE = [
  "CREATE TABLE hens (id INTEGER PRIMARY KEY, egg INTEGER)",
  "CREATE TABLE eggs (id INTEGER PRIMARY KEY, hen INTEGER, FOREIGN KEY (hen) REFERENCES hens (id))",
  "ALTER TABLE hens ADD FOREIGN KEY (egg) REFERENCES eggs (id)",
];
const CYCLE_ROWS = [
  "INSERT INTO hens VALUES (1, NULL)",
  "INSERT INTO eggs VALUES (1, 1)",
  "UPDATE hens SET egg = 1",
  "CREATE UNIQUE INDEX one_egg ON hens (egg)",
];

/** These change the data, in the same way in an original and in its copy. */
const PROBES = [
  `INSERT INTO "odd ""name"" 'x'" (n) VALUES (4)`,
  `SELECT * FROM "odd ""name"" 'x'" ORDER BY id`,
  "SELECT * FROM a_second ORDER BY id",
  "INSERT INTO hens VALUES (2, NULL)",
  "INSERT INTO hens VALUES (3, 1)",
  "INSERT INTO eggs VALUES (2, 99)",
  "SELECT * FROM log ORDER BY 1",
];

const sqlite = {
  setUp: (t) => [
    ...shared({ sql: { ...t.sql, id: "INTEGER PRIMARY KEY AUTOINCREMENT" } }),
    "CREATE TABLE hens (id INTEGER PRIMARY KEY, egg INTEGER REFERENCES eggs)",
    CYCLE[1],
    ...CYCLE_ROWS,
    `CREATE TRIGGER noted AFTER INSERT ON hens BEGIN
      INSERT INTO log VALUES ('one;'); INSERT INTO log VALUES (CASE new.id WHEN 2 THEN 'two' END); END`,
    "CREATE VIRTUAL TABLE f USING fts5(body)",
    "CREATE VIRTUAL TABLE words USING fts5vocab(f, 'row')",
    "INSERT INTO f VALUES ('quick brown fox'), ('lazy brown dog')",
    "CREATE TABLE posts (body)",
    "INSERT INTO posts (rowid, body) VALUES (40, 'kept elsewhere'), (7, 1e999), (8, -1e999), (9, 2.0)",
    "CREATE VIRTUAL TABLE outside USING fts5(body, content=posts)",
    "CREATE VIRTUAL TABLE boxes USING rtree(id, low, high)",
    "INSERT INTO boxes VALUES (1, 2, 3)",
    "CREATE TABLE pairs (a TEXT, b, PRIMARY KEY (a, b)) WITHOUT ROWID",
    "INSERT INTO pairs VALUES ('k', 1), ('k', '1')",
  ],
  /** What the shell's own dump does not keep, and sqld's neither. */
  more: [
    "INSERT INTO outside (rowid, body) VALUES (40, 'kept elsewhere')",
    "INSERT INTO pairs VALUES ('a' || char(0) || 'b', 1), (CAST(X'ff41' AS TEXT), 2)",
  ],
  probes: [
    ...PROBES,
    "INSERT INTO f VALUES ('brown bear')",
    "SELECT rowid, body FROM f WHERE f MATCH 'brown' ORDER BY rowid",
    "SELECT * FROM words",
    "INSERT INTO f (f) VALUES ('integrity-check')",
    "SELECT rowid, body FROM outside WHERE outside MATCH 'kept'",
    "SELECT body, typeof(body) FROM posts ORDER BY body",
    "SELECT * FROM boxes WHERE low < 5",
    "SELECT hex(a), typeof(a), b FROM pairs",
  ],
};

const postgres = {
  setUp: (t) => [
    ...shared(t),
    ...CYCLE,
    ...CYCLE_ROWS,
    "CREATE TYPE mood AS ENUM ('sad', 'it''s ok')",
    "CREATE TYPE spot AS (x int, moods mood[])",
    "CREATE TYPE span AS RANGE (subtype = float8, subtype_diff = float8mi)",
    "CREATE FUNCTION is_small(n int) RETURNS bool IMMUTABLE LANGUAGE sql RETURN n < 10",
    "CREATE DOMAIN small AS int NOT NULL DEFAULT 1 CHECK (is_small(VALUE))",
    "CREATE SEQUENCE tickets START 5 INCREMENT 5",
    `CREATE TABLE kinds (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, s serial, m mood, p spot, r span,
      d small, t bigint DEFAULT nextval('tickets'), j jsonb, at timestamptz, n numeric, f real, c text COLLATE "C")`,
    `INSERT INTO kinds (m, p, r, j, at, n, f) VALUES
      ('it''s ok', (1, '{sad}'), '[1,2)', '{"n": 9007199254740993}', '2024-03-10 02:30:00.123456Z', 'NaN', '-0')`,
    `CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT
      AS $$BEGIN INSERT INTO log VALUES ('one;'); INSERT INTO log VALUES ('two'); RETURN NEW; END$$`,
    "CREATE TRIGGER noted AFTER INSERT ON hens FOR EACH ROW WHEN (NEW.id > 0) EXECUTE FUNCTION note()",
    "CREATE TRIGGER asleep AFTER INSERT ON hens FOR EACH ROW EXECUTE FUNCTION note()",
    "ALTER TABLE hens DISABLE TRIGGER asleep",
    "CREATE FUNCTION seconds() RETURNS SETOF a_second LANGUAGE sql BEGIN ATOMIC SELECT * FROM a_second; END",
    "CREATE VIEW by_key AS SELECT id, m, count(*) FROM kinds WHERE j ? 'n' GROUP BY id",
    "CREATE MATERIALIZED VIEW kept AS SELECT * FROM by_key",
    "CREATE INDEX ON kept (id) WHERE id > 0",
    "CREATE TABLE parts (n int PRIMARY KEY, v text DEFAULT 'v') PARTITION BY RANGE (n)",
    "CREATE TABLE parts_low PARTITION OF parts FOR VALUES FROM (0) TO (10)",
    "CREATE INDEX ON parts (lower(v))",
    "INSERT INTO parts VALUES (1)",
    "CREATE TABLE loud (volume int) INHERITS (log)",
    "INSERT INTO loud VALUES ('inherited', 11)",
    "CREATE TABLE nothing ()",
    "INSERT INTO nothing SELECT FROM generate_series(1, 2)",
    "CREATE RULE kept_forever AS ON DELETE TO log DO INSTEAD NOTHING",
    "CREATE POLICY few ON parts USING (n < 5)",
    "ALTER TABLE parts ENABLE ROW LEVEL SECURITY",
    "COMMENT ON COLUMN kinds.m IS 'It''s a mood'",
  ],
  probes: [
    ...PROBES,
    "INSERT INTO kinds DEFAULT VALUES",
    "INSERT INTO kinds (d) VALUES (10)",
    "SELECT kinds::text FROM kinds ORDER BY id",
    "SELECT * FROM seconds() ORDER BY id",
    "SELECT * FROM kept",
    "SELECT tableoid::regclass::text, * FROM parts",
    "DELETE FROM log",
    "SELECT count(*), (SELECT count(*) FROM log) FROM nothing",
    "SELECT col_description('kinds'::regclass, 3), pg_get_serial_sequence('kinds', 's') IS NULL",
    "SELECT tablename, indexname FROM pg_indexes WHERE schemaname = current_schema() ORDER BY 2",
    "SELECT policyname, qual FROM pg_policies WHERE schemaname = current_schema()",
  ],
};

const mysql = {
  setUp: (t) => [
    ...shared(t),
    ...CYCLE,
    ...CYCLE_ROWS,
    `CREATE TRIGGER noted AFTER INSERT ON hens FOR EACH ROW BEGIN
      INSERT INTO log VALUES ('one;\\'); INSERT INTO log VALUES ('two 😀'); END`,
    ...MYSQLD ? [] : ["CREATE SEQUENCE tickets START WITH 5 NOCACHE"],
    `CREATE TABLE kinds (id INT AUTO_INCREMENT PRIMARY KEY, e ENUM('a\\b', 'it''s'), bits BIT(64), f FLOAT,
      u BIGINT UNSIGNED, j JSON, at TIMESTAMP(6) NULL, old TEXT CHARACTER SET latin1, p POINT,
      t BIGINT DEFAULT ${MYSQLD ? 5 : "nextval(tickets)"}, hidden INT INVISIBLE DEFAULT 3,
      raw BINARY(2) DEFAULT X'00ff', said TEXT DEFAULT ('it''s\n\\ é${MYSQLD ? "😀" : ""}'),
      FULLTEXT (old)) COMMENT 'A \\ and a '''`,
    `INSERT INTO kinds (id, e, bits, f, u, j, at, old, p, hidden) VALUES (0, 'a\\b', ~0, 3.402823466e38, ~0,
      '{"n": 9007199254740993}', '2024-03-10 02:30:00.123456', 'café quick', POINT(1, 2), 4)`,
    "ALTER TABLE log ADD COLUMN face VARCHAR(4) INVISIBLE DEFAULT 'é😀'",
    ["INSERT INTO log VALUES (?)", ["a\0b"]],
    "CREATE FUNCTION plus(a INT) RETURNS INT DETERMINISTIC BEGIN SET a = a + 1; RETURN a; END",
    "CREATE PROCEDURE shout() BEGIN SELECT upper(what) FROM log ORDER BY 1; END",
    "CREATE VIEW called AS SELECT plus(id) AS n FROM hens",
  ],
  probes: [
    ...PROBES,
    "INSERT INTO kinds (e) VALUES ('it''s')",
    "SELECT *, hidden FROM kinds ORDER BY id",
    "SELECT id FROM kinds WHERE MATCH (old) AGAINST ('quick')",
    "SELECT * FROM called ORDER BY n",
    "CALL shout()",
    "SELECT face FROM log",
    "SELECT TABLE_COMMENT FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = 'kinds'",
  ],
};

const BY_TYPE = { sqlite, libsql: sqlite, postgres, mysql };

export async function makeAwkward(t, { isForOtherDumpers = false } = {}) {
  const { setUp, more = [] } = BY_TYPE[t.type];
  for (const step of [...setUp(t), ...isForOtherDumpers ? [] : more]) {
    await (Array.isArray(step) ? t.db.execute(...step) : t.db.execute(step));
  }
}

/** Each probe's rows, or that it broke a constraint. Any other failure is thrown. */
export async function probe(t, tenant) {
  const db = await t.plugin.service.getAdapter(t.type, tenant);
  const answers = [];
  for (const sql of BY_TYPE[t.type].probes) {
    const answer = await db.execute(sql).catch((error) => {
      if (error.code !== "SQLITE_CONSTRAINT") throw error;
      return error.extendedCode;
    });
    answers.push([sql, answer]);
  }
  return answers;
}
