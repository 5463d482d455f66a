import assert from "node:assert/strict";
import { Validator } from "@seriousme/openapi-schema-validator";
import { Ajv2020 } from "ajv/dist/2020.js";
import { ADMIN_KEY, bearer, GUARDED, tokenFor } from "../access/support.ts";
import { onEachEngine, uniqueId } from "../support/harness.ts";

const ONCE = { ...GUARDED, only: ["sqlite"] };

/** These have specifications of their own, or repeat a database URL's routes below `api/`. */
const NOT_MANAGEMENT =
  /^\/db\/\{type\}(\/\{tenant\})?(\/?$|\/\/|\/(v1\/(execute|batch|rdb)|v[23]|version|health|rest|actions))|^$|^\/(\/|$|v\d|version|rest|actions|dump|beta|pipeline|ws)/;

async function readDocument(t) {
  return (await t.request("GET", "/openapi.json", undefined, bearer(ADMIN_KEY))).body;
}

function operationsOf({ paths }) {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, rest]) => ({
      method: method.toUpperCase(),
      path,
      ...rest,
    }))
  );
}

onEachEngine("the OpenAPI document is valid, and has every management route", ONCE, async (t) => {
  const document = await readDocument(t);
  assert.deepEqual(await new Validator().validate(structuredClone(document)), { valid: true });
  assert.equal(document.servers[0].url, t.api);
  const served = t.plugin.routes.routes
    .filter(({ method, path }) => method !== "OPTIONS" && path.startsWith("/database/api"))
    .map(({ method, path }) => [
      method,
      path.slice("/database/api".length)
        .replaceAll(/:switchyard(\w+)/g, (_, name) => `{${name.toLowerCase()}}`),
    ])
    .filter(([, path]) => !NOT_MANAGEMENT.test(path));
  assert.deepEqual(
    operationsOf(document).map(({ method, path }) => `${method} ${path}`).sort(),
    [...new Set(served.map((route) => route.join(" ")))].sort(),
  );
});

/** The document allows for fields to come. Here a field that it lacks is a failure. */
function closed(document) {
  return JSON.parse(
    JSON.stringify(document),
    (_, value) => value?.properties ? { ...value, additionalProperties: false } : value,
  );
}

/** `call(id, parameters, body)` holds the request and its reply against the document. */
async function checkingCaller(t) {
  const document = closed(await readDocument(t));
  const operations = operationsOf(document);
  const ajv = new Ajv2020({ strict: false });
  const check = (schema, value, what) =>
    assert.ok(
      ajv.validate({ ...schema, components: document.components }, value),
      `${what}: ${ajv.errorsText()}`,
    );
  const uncalled = new Set(operations.map(({ operationId }) => operationId));
  const token = await tokenFor(t, "rw", { tenant: await t.createTenant() });

  async function call(id, given = {}, body, failure) {
    const { method, path, parameters, requestBody, responses, description } = operations
      .find(({ operationId }) => operationId === id);
    for (const [name, value] of Object.entries(given)) {
      check(parameters.find((known) => known.name === name).schema, value, `${id}'s ${name}`);
    }
    const query = Object.entries(given).filter(([name]) => !path.includes(`{${name}}`));
    const url = `${t.api}${
      path.replaceAll(/\{(\w+)\}/g, (_, name) => given[name])
    }?${new URLSearchParams(query)}`;
    const isJson = typeof body === "object";
    if (isJson) check(requestBody.content["application/json"].schema, body, `${id}'s body`);
    const send = (key) =>
      fetch(url, {
        method,
        headers: bearer(key),
        body: isJson ? JSON.stringify(body) : body,
        signal: AbortSignal.timeout(60_000),
      });
    const refusals = {
      "the admin key": [token, 403],
      "a token": [null, 401],
      nothing: [null, 200],
    };
    const [key, status] = refusals[/needs (.*)\./.exec(description)[1]];
    const unprivileged = await send(key);
    await unprivileged.body.cancel();
    assert.equal(unprivileged.status, status, id);

    const reply = await send(ADMIN_KEY);
    assert.equal(reply.status, failure ?? Number(Object.keys(responses)[0]), id);
    const type = reply.headers.get("content-type").split(";")[0];
    const content = responses[failure ? "default" : reply.status].content[type];
    assert.ok(content, `${id} gives ${type}`);
    if (!failure) uncalled.delete(id);
    if (type === "text/event-stream") return await reply.body.cancel();
    if (!content.schema) return await reply.text();
    const json = await reply.json();
    check(content.schema, json, `${id}'s reply`);
    return json;
  }
  return { call, uncalled };
}

onEachEngine("each operation takes and gives what the document says", GUARDED, async (t) => {
  const { call, uncalled } = await checkingCaller(t);
  const { type, tenant } = t;
  const [parent, child, copy] = [uniqueId(), uniqueId(), uniqueId()];
  for (const id of [parent, child, copy]) t.defer(() => t.admin.deleteTenant(id));

  for (const id of ["checkHealth", "getOpenApi", "getAccess", "listAdapters", "getMetrics"]) {
    await call(id);
  }
  await call("checkHealth", { type });
  await call("listTenants", { type });
  await call("getTenant", { tenant });
  await call("getTenant", { tenant: "absent" }, undefined, 404);
  await call("createToken", { tenant }, { access: "ro", type, expiresIn: 60 });
  await call("revokeTokens", { tenant });

  await call("runScript", { tenant }, {
    sql: `CREATE TABLE notes (id INTEGER PRIMARY KEY, up INTEGER, size ${t.sql.float} DEFAULT 1.5,
      bytes ${t.sql.blob}, FOREIGN KEY (up) REFERENCES notes (id));
      CREATE INDEX by_size ON notes (size); INSERT INTO notes (id) VALUES (1);
      SELECT * FROM notes; SELECT absent FROM notes`,
    maxRows: 5,
  });
  await call("query", {}, { sql: "SELECT * FROM notes WHERE id = ?", args: [1], type, tenant });
  await call("query", {}, { sql: "INSERT INTO notes (id) VALUES (1)", tenant }, 400);
  const notes = { tenant, table: "notes" };
  await call("listTables", { tenant });
  await call("getSchema", { tenant });
  await call("getTableSchema", notes);
  await call("getTableRows", {
    ...notes,
    limit: 5,
    offset: 0,
    sort: "id",
    desc: true,
    search: "1",
  });
  const { rows: [{ version }] } = await call("browseTable", notes, {
    filters: [{ column: "id", operator: "=", value: 1 }],
  });
  await call("changeRows", notes, {
    changes: [
      { type: "insert", values: [["id", { integer: "2" }], ["bytes", { blob: "00ff" }]] },
      { type: "update", key: [1], version, values: [["size", { float: "2.5" }]] },
    ],
  });
  await call("exportTable", notes);
  for (const format of ["json", "ndjson"]) await call("exportTable", { ...notes, format });
  await call("importTable", { ...notes, preview: true }, [{ id: 3 }, { id: 4, up: 3 }]);
  await call("importTable", notes, "id\n3\n");
  await call("importTable", { ...notes, progress: true, format: "csv", header: 1 }, "id\n4\n");
  await call("listen", { ...notes, type, action: "insert" });
  await call("restoreTenant", { tenant: copy }, await call("dump", { type, tenant }));
  await call("deleteTenant", { tenant: copy });

  await call("createTenant", {}, { id: parent, sharedSchema: true });
  await call("createTenant", {}, { id: child, type, schema: parent });
  const jobs = { type, tenant: parent };
  const { job_id: job } = await call("startJob", jobs, { sql: "DROP TABLE absent" });
  await t.admin.waitForJob(job, jobs);
  await call("getJob", { ...jobs, job });
  await call("listJobs", jobs);
  await call("retryJob", { ...jobs, job });
  await t.admin.waitForJob(job, jobs);
  assert.deepEqual([...uncalled], []);
});
