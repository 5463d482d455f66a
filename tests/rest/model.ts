// One data set, generated queries over it, and a plain evaluation of them in memory.

import * as fc from "fast-check";
import { idiomsOf } from "../fleet/support.ts";
import { exactText } from "./support.ts";

const WORDS = [
  "",
  "a",
  "A",
  "a ",
  "ab",
  "B",
  "b,c",
  "5%",
  "x_y",
  "(q)",
  'say "a"',
  "\\",
  "é",
  "10",
];
const KINDS = { id: "int", size: "int", word: "text", ratio: "float", flag: "bool" };
const VALUES = {
  int: fc.integer({ min: -2, max: 9 }),
  text: fc.constantFrom(...WORDS),
  float: fc.constantFrom(-1.5, 0, 0.1, 2.25, 1e10),
  bool: fc.boolean(),
};

/** By table: each embed's table, and the rows that it finds for a row. */
const LINKS = {
  teams: { people: ["people", (team) => DATA.people.filter((one) => one.team_id === team.id)] },
  people: {
    teams: ["teams", (one) => DATA.teams.find(({ id }) => id === one.team_id) ?? null],
    skills: ["skills", (one) => DATA.skills.filter((skill) => knows(one, skill))],
  },
  skills: { people: ["people", (skill) => DATA.people.filter((one) => knows(one, skill))] },
};

function knows(person, skill) {
  return DATA.knowledge.some((row) => row.person_id === person.id && row.skill_id === skill.id);
}

async function rows(count, seed, more = {}) {
  const orNull = (values) => fc.option(values, { freq: 5 });
  const columns = Object.entries(KINDS).map(([name, kind]) => [name, orNull(VALUES[kind])]);
  const row = fc.record({ ...Object.fromEntries(columns), ...more });
  return (await fc.sample(row, { numRuns: count, seed })).map((row, at) => ({
    ...row,
    id: at + 1,
  }));
}

const DATA = {
  teams: await rows(6, 1),
  people: await rows(24, 2, { team_id: fc.option(fc.integer({ min: 1, max: 5 })) }),
  skills: await rows(7, 3),
  knowledge: Array.from({ length: 24 * 7 }, (_, at) => at).filter((at) => at * at % 11 < 2)
    .map((at) => ({ person_id: 1 + at % 24, skill_id: 1 + Math.floor(at / 24) })),
};

export async function loadData(t, insert) {
  const { types } = idiomsOf(t);
  const columns = `id INTEGER PRIMARY KEY, size INTEGER, word ${exactText(t)},
    ratio ${types.float}, flag ${types.boolean}`;
  const key = (name, table) => `FOREIGN KEY (${name}) REFERENCES ${table} (id)`;
  const definitions = {
    teams: columns,
    people: `${columns}, team_id INTEGER, ${key("team_id", "teams")}`,
    skills: columns,
    knowledge: `person_id INTEGER, skill_id INTEGER, PRIMARY KEY (person_id, skill_id),
      ${key("person_id", "people")}, ${key("skill_id", "skills")}`,
  };
  for (const [table, definition] of Object.entries(definitions)) {
    await t.db.execute(`CREATE TABLE ${table} (${definition})`);
    await insert(table, DATA[table]);
  }
}

const anyColumn = fc.constantFrom(...Object.keys(KINDS));
const tests = fc.oneof(
  anyColumn.chain((column) => {
    const value = VALUES[KINDS[column]];
    const operator = fc.constantFrom("eq", "neq", "gt", "gte", "lt", "lte", "isdistinct");
    return fc.oneof(
      fc.record({ operator, value }),
      fc.record({ operator: fc.constant("in"), value: fc.array(value, { maxLength: 3 }) }),
      fc.constant({ operator: "is", value: null }),
    ).map((test) => ({ ...test, column }));
  }),
  fc.boolean().map((value) => ({ column: "flag", operator: "is", value })),
  fc.record({
    column: fc.constant("word"),
    operator: fc.constantFrom("like", "ilike"),
    value: fc.array(fc.constantFrom("%", "%", "_", "a", "B", "\\%", "\\_", "\\\\", " "), {
      maxLength: 3,
    })
      .map((parts) => parts.join("")),
  }),
  fc.record({
    column: fc.constant("word"),
    operator: fc.constantFrom("match", "imatch"),
    value: fc.constantFrom("^a", "b$", "^.$", "[0-9]+%?", "a|\\(", "^[^a]*$"),
  }),
);

function filters(depth) {
  const group = () =>
    fc.record({
      word: fc.constantFrom("and", "or"),
      parts: fc.array(filters(depth - 1), { minLength: 1, maxLength: 3 }),
    });
  return fc.tuple(depth > 0 ? fc.oneof(tests, group()) : tests, fc.boolean())
    .map(([filter, isNegated]) => ({ ...filter, isNegated }));
}

function queries(table, depth) {
  const embeds = Object.entries(depth > 0 ? LINKS[table] : {}).map(([name, [target]]) =>
    fc.option(
      fc.record({
        name: fc.constant(name),
        isInner: fc.boolean(),
        query: queries(target, depth - 1),
      }),
      { freq: 3 },
    )
  );
  const term = fc.record({
    column: anyColumn,
    direction: fc.constantFrom("asc", "desc"),
    nulls: fc.constantFrom("", "first", "last"),
  });
  return fc.record({
    table: fc.constant(table),
    columns: fc.oneof(fc.constant(["*"]), fc.uniqueArray(anyColumn, { minLength: 1 })),
    filters: fc.array(filters(2), { maxLength: 2 }),
    order: fc.array(term, { maxLength: 2 }),
    limit: fc.option(fc.integer({ min: 0, max: 6 }), { freq: 2 }),
    offset: fc.constantFrom(0, 0, 0, 1, 2),
    embeds: fc.tuple(...embeds).map((all) => all.filter(Boolean)),
  });
}

export const anyQuery = fc.oneof(...Object.keys(LINKS).map((table) => queries(table, 2)));

export function toSearch(query) {
  return new URLSearchParams([["select", selectOf(query)], ...parametersOf(query, "")]);
}

function selectOf({ columns, embeds }) {
  const embedded = embeds.map(({ name, isInner, query }) =>
    `${name}${isInner ? "!inner" : ""}(${selectOf(query)})`
  );
  return [...columns, ...embedded].join();
}

function parametersOf({ filters, order, limit, offset, embeds }, prefix) {
  const terms = order.map(({ column, direction, nulls }) =>
    `${column}.${direction}${nulls && `.nulls${nulls}`}`
  );
  const own = [
    ...filters.map((filter) => printFilter(filter, String)),
    ...terms.length > 0 ? [["order", terms.join()]] : [],
    ...limit === null ? [] : [["limit", limit]],
    ...offset ? [["offset", offset]] : [],
  ];
  return [
    ...own.map(([key, value]) => [prefix + key, value]),
    ...embeds.flatMap(({ name, query }) => parametersOf(query, `${prefix}${name}.`)),
  ];
}

function printFilter({ isNegated, word, parts, column, operator, value }, print) {
  const not = isNegated ? "not." : "";
  if (word) {
    const inner = parts.map((part) => printFilter(part, JSON.stringify).join(part.word ? "" : "."));
    return [not + word, `(${inner})`];
  }
  const text = operator === "in" ? `(${value.map((item) => JSON.stringify(item))})` : print(value);
  return [column, `${not}${operator}.${text}`];
}

export function evaluate(query, source = DATA[query.table]) {
  const { columns, order, limit, offset, embeds, table } = query;
  const ties = { column: "id", direction: order.at(-1)?.direction ?? "asc" };
  return source.filter((row) => passes(query, row))
    .sort((a, b) => [...order, ties].reduce((found, term) => found || compareBy(term, a, b), 0))
    .slice(offset, offset + (limit ?? Infinity))
    .map((row) => {
      const shown = columns[0] === "*"
        ? Object.entries(row)
        : columns.map((name) => [name, row[name]]);
      for (const { name, query } of embeds) {
        const found = LINKS[table][name][1](row);
        const result = evaluate(query, [found ?? []].flat());
        shown.push([name, Array.isArray(found) ? result : result[0] ?? null]);
      }
      return Object.fromEntries(shown);
    });
}

function passes({ table, filters, embeds }, row) {
  return filters.every((filter) => truthOf(filter, row) === true) &&
    embeds.every(({ name, isInner, query }) =>
      !isInner || [LINKS[table][name][1](row) ?? []].flat().some((other) => passes(query, other))
    );
}

/** True, false, or null for unknown. */
function truthOf(filter, row) {
  let truth;
  if (filter.word) {
    const truths = filter.parts.map((part) => truthOf(part, row));
    const decisive = filter.word === "or";
    truth = truths.includes(decisive) ? decisive : truths.includes(null) ? null : !decisive;
  } else truth = truthOfTest(filter, row[filter.column]);
  return filter.isNegated && truth !== null ? !truth : truth;
}

function truthOfTest({ operator, value }, cell) {
  if (operator === "is") return cell === value;
  if (operator === "isdistinct") return cell !== value;
  if (operator === "in" && value.length === 0) return false;
  if (cell === null) return null;
  if (operator === "in") return value.includes(cell);
  const flags = operator.startsWith("i") ? "i" : "";
  if (operator.endsWith("match")) return new RegExp(value, flags).test(cell);
  if (operator.endsWith("like")) {
    const source = value.replaceAll(
      /\\.|[%_]/g,
      (token) => ({ "%": ".*", _: "." })[token] ?? token,
    );
    return new RegExp(`^${source}$`, flags).test(cell);
  }
  const [isLess, isMore] = [cell < value, cell > value];
  return {
    eq: !isLess && !isMore,
    neq: isLess || isMore,
    gt: isMore,
    gte: !isLess,
    lt: isLess,
    lte: !isMore,
  }[operator];
}

function compareBy({ column, direction, nulls }, a, b) {
  const [left, right] = [a[column], b[column]];
  if (left === right) return 0;
  const nullsAreFirst = nulls ? nulls === "first" : direction === "desc";
  if (left === null || right === null) return (left === null) === nullsAreFirst ? -1 : 1;
  return (left < right) === (direction === "asc") ? -1 : 1;
}
