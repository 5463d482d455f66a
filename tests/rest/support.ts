import assert from "node:assert/strict";
import { PostgrestClient } from "@supabase/postgrest-js";
import { idiomsOf } from "../fleet/support.ts";
import { runAll } from "../manage/calls.ts";
import { MYSQLD } from "../support/engines.ts";

export function restOf(t, { url = t.url, ...options } = {}) {
  return new PostgrestClient(`${url}rest/v1`, { timeout: 60_000, retry: false, ...options });
}

/** The data of a call that must succeed. */
export async function dataOf(call) {
  const { data, error } = await call;
  assert.equal(error, null, JSON.stringify(error));
  return data;
}

export async function assertData(call, expected) {
  assert.deepEqual(await dataOf(call), expected);
}

export async function assertIds(call, expected) {
  assert.deepEqual((await dataOf(call)).map(({ id }) => id), expected, `${call.url}`);
}

export async function assertFails(call, status, code, message = /./) {
  const reply = await call;
  const error = reply.error ?? reply.body;
  assert.deepEqual([reply.status, error?.code], [status, code], JSON.stringify(reply));
  assert.match(`${error.message} ${error.details} ${error.hint}`, message);
}

/** For what the client library cannot say. `path` is below `rest/v1/`, unless it has a prefix. */
export async function send(t, method, path, body, headers = {}, prefix = "rest/v1/") {
  const reply = await t.request(method, t.url + prefix + path, body, headers);
  const isJson = /json/.test(reply.headers.get("content-type")) && reply.text !== "";
  return { ...reply, body: isJson ? JSON.parse(reply.text) : undefined };
}

/** Text that sorts and compares by its characters on every engine. */
export function exactText(t) {
  if (t.type === "mysql") return `VARCHAR(100) COLLATE utf8mb4_${MYSQLD ? "0900" : "nopad"}_bin`;
  return t.type === "postgres" ? 'TEXT COLLATE "C"' : "TEXT";
}

/** Four authors, five books, their tags through a join table, and one profile. */
export async function openLibrary(t) {
  const { types } = idiomsOf(t);
  const text = exactText(t);
  await runAll(
    t.db,
    `CREATE TABLE authors (id ${types.generatedKey}, name ${text} NOT NULL UNIQUE, born INTEGER,
      mentor_id BIGINT, FOREIGN KEY (mentor_id) REFERENCES authors (id))`,
    `CREATE TABLE books (id ${types.generatedKey}, title ${text} NOT NULL,
      sku ${text} UNIQUE, pages INTEGER DEFAULT 100 CHECK (pages > 0), rating ${types.float},
      in_print ${types.boolean}, meta ${types.json}, author_id BIGINT, editor_id BIGINT,
      CONSTRAINT written_by FOREIGN KEY (author_id) REFERENCES authors (id),
      CONSTRAINT edited_by FOREIGN KEY (editor_id) REFERENCES authors (id))`,
    `CREATE TABLE tags (code ${text} PRIMARY KEY, label ${text})`,
    `CREATE TABLE book_tags (book_id BIGINT, tag ${text}, PRIMARY KEY (book_id, tag),
      FOREIGN KEY (book_id) REFERENCES books (id) ON DELETE CASCADE,
      FOREIGN KEY (tag) REFERENCES tags (code))`,
    `CREATE TABLE profiles (author_id BIGINT PRIMARY KEY, town ${text},
      FOREIGN KEY (author_id) REFERENCES authors (id))`,
    `INSERT INTO authors (name, born, mentor_id)
      VALUES ('Ada', 1950, NULL), ('Bo', 1970, 1), ('Émile', 1970, 1), ('dee', NULL, NULL)`,
    `INSERT INTO books (title, sku, pages, rating, in_print, meta, author_id, editor_id) VALUES
      ('Rails', 'r', 300, 4.5, TRUE, '{"year": 1999, "kinds": ["a", "b"], "by": {"x": "y"}}', 1, 2),
      ('rails, too', 't', 120, 3, FALSE, '{"year": 2010, "kinds": []}', 1, NULL),
      ('Signals', 's', 200, NULL, TRUE, '{"year": 305, "by": null}', 2, 1),
      ('100% Steam', NULL, 80, 2.25, NULL, NULL, 3, NULL),
      ('Été', NULL, 80, 5, FALSE, '{"year": "none"}', NULL, NULL)`,
    "INSERT INTO tags VALUES ('hist', 'History'), ('tech', 'Technology'), ('odd', NULL)",
    "INSERT INTO book_tags VALUES (1, 'hist'), (1, 'tech'), (3, 'tech')",
    "INSERT INTO profiles VALUES (2, 'Crewe')",
  );
  return restOf(t);
}
