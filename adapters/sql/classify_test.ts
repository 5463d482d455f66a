import assert from "node:assert/strict";
import * as fc from "fast-check";
import { forEachLexicon, LEXICONS, spacedOut } from "../../tests/support/sql_pieces.ts";
import { classify } from "./classify.ts";

const reads = (kind) => ({ kind, beginMode: null, changesRows: false, writes: false });
const writes = (kind) => ({ ...reads(kind), writes: true });
const changes = (kind) => ({ ...writes(kind), changesRows: true });
const begins = (beginMode) => ({ ...reads("begin"), beginMode });

const MAIN_STATEMENTS = [
  ["SELECT replace ( a , 'DELETE' , b ) FROM t", reads("read")],
  ["VALUES ( 1 )", reads("read")],
  ["INSERT INTO t SELECT 1", changes("insert")],
  ["REPLACE INTO t VALUES ( 1 )", changes("insert")],
  ["UPDATE t SET a = ( SELECT 1 )", changes("update")],
  ["DELETE FROM t", changes("delete")],
];

const STATEMENTS = [
  ...MAIN_STATEMENTS,
  ["( ( SELECT 1 ) ) UNION SELECT 2", reads("read")],
  ["EXPLAIN DELETE FROM t", reads("read")],
  ["BEGIN", begins("deferred")],
  ["BEGIN DEFERRED TRANSACTION", begins("deferred")],
  ["START TRANSACTION READ WRITE", begins("deferred")],
  ["BEGIN IMMEDIATE", begins("immediate")],
  ["BEGIN EXCLUSIVE TRANSACTION", begins("immediate")],
  ["BEGIN TRANSACTION READONLY", begins("readonly")],
  ["START TRANSACTION ISOLATION LEVEL REPEATABLE READ , READ ONLY", begins("readonly")],
  ["BEGIN NOT ATOMIC SELECT 1 ; END", writes("other")],
  ["START SLAVE", writes("other")],
  ["COMMIT", reads("commit")],
  ["END TRANSACTION", reads("commit")],
  ["ROLLBACK TRANSACTION", reads("rollback")],
  ["ROLLBACK TRANSACTION TO SAVEPOINT a", reads("savepoint")],
  ["SAVEPOINT a", reads("savepoint")],
  ["RELEASE a", reads("savepoint")],
  ["PRAGMA user_version", reads("pragma")],
  ["PRAGMA table_info ( user_version )", reads("pragma")],
  ["PRAGMA user_version = 3", writes("pragma")],
  ['PRAGMA main . "user_version" ( 3 )', writes("pragma")],
  ["PRAGMA optimize", writes("pragma")],
  ["CREATE TABLE t AS SELECT 1", writes("other")],
  ['"SELECT"', writes("other")],
];

const TABLE_EXPRESSIONS = [
  "WITH a AS ( SELECT ')' )",
  "WITH RECURSIVE replace ( i ) AS ( VALUES ( 1 ) UNION SELECT ( i ) FROM replace )",
  "WITH a AS MATERIALIZED ( SELECT 1 ) , replace AS ( SELECT 2 )",
  "WITH RECURSIVE a ( i ) AS ( SELECT 1 ) SEARCH DEPTH FIRST BY i SET place",
  "WITH RECURSIVE a ( i ) AS ( SELECT 1 ) CYCLE i RESTRICT",
];

function classified(lexicon, cases) {
  const written = fc.tuple(cases, fc.boolean()).chain(([[text, expected], isLowerCase]) => {
    const words = ["", ...(isLowerCase ? text.toLowerCase() : text).split(" ")];
    return fc.tuple(spacedOut(lexicon, fc.constant(words)), fc.constant(expected));
  });
  return fc.property(written, ([{ sql }, expected]) => {
    const { verb: _verb, ...actual } = classify(sql, lexicon);
    assert.deepEqual(actual, expected);
  });
}

forEachLexicon(
  "a statement's kind depends on neither case nor comments",
  (lexicon) => classified(lexicon, fc.constantFrom(...STATEMENTS)),
);

forEachLexicon("WITH has the kind of its main statement", (lexicon) => {
  const cases = fc.tuple(fc.constantFrom(...TABLE_EXPRESSIONS), fc.constantFrom(...MAIN_STATEMENTS))
    .map(([tables, [main, expected]]) => [`${tables} ${main}`, expected]);
  return classified(lexicon, cases);
});

Deno.test("the verb is the main statement's first word, in upper case", () => {
  const verbOf = (sql) => classify(sql, LEXICONS.postgres).verb;
  assert.equal(verbOf("vacuum"), "VACUUM");
  assert.equal(verbOf("with a as (select 1) delete from t"), "DELETE");
  assert.equal(verbOf("with a as (select 1) (select 2) union (select 3)"), "SELECT");
  assert.equal(verbOf("with a as ("), "");
});
