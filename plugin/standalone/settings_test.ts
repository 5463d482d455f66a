import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { parseFlags } from "./flags.ts";
import { loadSettings } from "./settings.ts";

async function load({ args = [], env = {}, file = {} }) {
  const path = await Deno.makeTempFile({ suffix: ".json" });
  try {
    await Deno.writeTextFile(path, JSON.stringify(file));
    const settings = await loadSettings(
      parseFlags([...args, "--config", path]),
      (name) => env[name],
    );
    return { ...settings, adapters: settings.config.adapters, folder: dirname(path) };
  } finally {
    await Deno.remove(path);
  }
}

Deno.test("the defaults are SQLite in ./data, on 127.0.0.1:8000", async () => {
  const { hostname, port, adapters, config } = await load({ env: { PORT: "" } });
  assert.deepEqual([hostname, port, config.base], ["127.0.0.1", 8000, "/database"]);
  assert.deepEqual(adapters.map(({ type, baseDir }) => [type, baseDir]), [["sqlite", "./data"]]);
});

Deno.test("flags win over the environment, and the environment over the file", async () => {
  const file = {
    adapters: [
      { type: "postgres", url: "postgres://file/app", maxConnections: 3 },
      { type: "sqlite", baseDir: "beside", durability: "normal" },
    ],
  };
  const env = { PORT: "7001", SWITCHYARD_POSTGRES_URL: "postgres://environment/app" };
  const summary = ({ port, adapters: [postgres, sqlite] }) => {
    assert.deepEqual([postgres.maxConnections, sqlite.durability], [3, "normal"]);
    return [port, postgres.url, sqlite.baseDir];
  };
  const plain = await load({ file });
  const beside = join(plain.folder, "beside");
  assert.deepEqual(summary(plain), [8000, "postgres://file/app", beside]);
  assert.deepEqual(summary(await load({ file, env })), [7001, env.SWITCHYARD_POSTGRES_URL, beside]);
  const flagged = await load({ file, env, args: ["--port=7002", "--data", "flag"] });
  assert.deepEqual(summary(flagged), [7002, env.SWITCHYARD_POSTGRES_URL, "flag"]);
});

Deno.test("each URL variable adds its adapter after SQLite", async () => {
  const env = {
    SWITCHYARD_LIBSQL_URL: "http://sqld:8080",
    SWITCHYARD_LIBSQL_ADMIN_URL: "http://sqld:9090",
    SWITCHYARD_POSTGRES_URL: "postgres://postgres/app",
    SWITCHYARD_MYSQL_URL: "mysql://mysql/app",
  };
  const { adapters } = await load({ env });
  assert.deepEqual(adapters.map(({ type }) => type), ["sqlite", "libsql", "postgres", "mysql"]);
  const urls = adapters.flatMap(({ url, adminUrl }) => [url, adminUrl]).filter(Boolean);
  assert.deepEqual(urls, Object.values(env));
});

Deno.test("a wrong setting is named on one line, without its secret", async () => {
  const adapters = (...list) => ({ file: { adapters: list } });
  const sqlite = { type: "sqlite", default: true };
  const mysql = { type: "mysql", url: "mysql://u:hunter2@host/app" };
  for (
    const [given, cause] of [
      [{ args: ["--port", "65536"] }, /--port must be a number/],
      [{ args: ["--port"] }, /--port/],
      [{ args: ["--colour"] }, /--colour.*See --help/],
      [{ args: ["serve"] }, /serve.*See --help/],
      [{ env: { PORT: "80\n80" } }, /PORT must be a number/],
      [{ env: { SWITCHYARD_MYSQL_URL: "postgres://u:hunter2@host" } }, /mysql:\/\//],
      [{ env: { SWITCHYARD_LIBSQL_ADMIN_URL: "http://host" } }, /url is missing/],
      [{ file: [] }, /one JSON object/],
      [{ file: { adaptors: "hunter2" } }, /adaptors is not a known key/],
      [{ file: JSON.parse('{ "__proto__": { "base": "/a" } }') }, /__proto__ is not a known key/],
      [{ file: { base: "hunter2" } }, /base must be a path/],
      [{ file: { limits: { statementMs: 0 } } }, /limits\.statementMs must be a whole number/],
      [{ file: { limits: { statementMS: 5 } } }, /limits\.statementMS is not a known key/],
      [adapters(), /at least one adapter/],
      [adapters("mysql://u:hunter2@host"), /adapters\[0\]/],
      [adapters({ type: "hunter2" }), /adapters\[0\]\.type must be/],
      [adapters(sqlite, { ...mysql, isolation: "hunter2" }), /adapters\[1\]\.isolation must be/],
      [adapters(mysql, mysql), /two adapters of one type/],
      [adapters(sqlite, { ...mysql, default: true }), /two defaults/],
    ]
  ) {
    await assert.rejects(load(given), { code: "CONFIG_INVALID", message: cause });
    await assert.rejects(load(given), { message: /^(?!.*hunter2).*$/ });
  }
});

Deno.test("a file that --config names must be there", async () => {
  const loading = loadSettings({ config: "absent.json" }, () => undefined);
  await assert.rejects(loading, { message: "Cannot read absent.json: no such file" });
});
