// What only PostgreSQL and MySQL have: row locks, routines, prepared statements' caps, and TLS.

import assert from "node:assert/strict";
import { join } from "node:path";
import { connect, failsWith, PATIENT, runAll, valueOf } from "../hrana/support.ts";
import { MYSQLD, serverModule } from "../support/engines.ts";
import { onEachEngine } from "../support/harness.ts";
import { run } from "../support/servers/process.ts";

const BOTH = { ...PATIENT, only: ["postgres", "mysql"] };

onEachEngine("the loser of a deadlock can neither write on nor commit", BOTH, async (t) => {
  await t.db.execute("CREATE TABLE seats (id INTEGER PRIMARY KEY, holder INTEGER)");
  await t.db.execute("INSERT INTO seats VALUES (0, NULL), (1, NULL)");
  const client = await connect(t, "ws");
  const streams = [client.openStream(), client.openStream()];
  const take = (seat, holder) => `UPDATE seats SET holder = ${holder} WHERE id = ${seat}`;
  for (const [at, stream] of streams.entries()) await runAll(stream, "BEGIN", take(at, at));
  const crossing = streams.map((stream, at) => stream.run(take(1 - at, at)));
  const outcomes = await Promise.allSettled(crossing);
  const loser = outcomes.findIndex(({ reason }) => reason);
  assert.equal(outcomes[loser].reason.code, "SQLITE_BUSY");

  const late = streams[loser].run(`INSERT INTO seats VALUES (2, ${loser})`);
  await failsWith(late, "TRANSACTION_CLOSED", /deadlock/i);
  await failsWith(streams[loser].run("COMMIT"), "TRANSACTION_CLOSED");
  await streams[1 - loser].run("COMMIT");
  const holder = 1 - loser;
  assert.deepEqual(await t.db.execute("SELECT holder FROM seats"), [{ holder }, { holder }]);
});

onEachEngine("20,000 different statements stay under the cap on prepared ones", {
  only: ["mysql"],
}, async (t) => {
  await Promise.all(Array.from({ length: 4 }, async (_, lane) => {
    for (let n = lane; n < 20_000; n += 4) {
      assert.deepEqual(await t.db.executeOne(`SELECT ? + ${n} AS n`, [1]), { n: n + 1 });
    }
  }));
  const { Value: prepared } = await t.db.executeOne(
    "SHOW GLOBAL STATUS LIKE 'Prepared_stmt_count'",
  );
  const { cap } = await t.db.executeOne("SELECT @@max_prepared_stmt_count AS cap");
  assert.ok(prepared <= cap / 2, `${prepared} of ${cap}`);
});

onEachEngine("a connection that has carried many long statements is replaced", {
  only: ["postgres"],
  adapter: { maxConnections: 1 },
}, async (t) => {
  const backend = async (note) =>
    (await t.db.executeOne(`SELECT pg_backend_pid() AS pid, length('${note}')`)).pid;
  const first = await backend("");
  const later = [];
  for (let n = 0; n < 12; n++) later.push(await backend(`${n}`.padEnd(1_000_000)));
  assert.equal(later[0], first);
  assert.notEqual(later.at(-1), first);
});

onEachEngine("a tenant is utf8mb4 on a latin1 server", { only: ["mysql"] }, async (t) => {
  assert.deepEqual(
    await t.db.executeOne(
      "SELECT @@character_set_server AS server, @@character_set_database AS own",
    ),
    { server: "latin1", own: "utf8mb4" },
  );
});

onEachEngine("MySQL's commit on DDL shows in get_autocommit", { only: ["mysql"] }, async (t) => {
  const stream = (await connect(t, "http")).openStream();
  await runAll(stream, "CREATE TABLE a (n INTEGER)", "BEGIN", "INSERT INTO a VALUES (1)");
  await stream.run("CREATE TABLE b (n INTEGER)");
  assert.equal(await stream.getAutocommit(), true);
  await failsWith(stream.run("ROLLBACK"), "SQLITE_ERROR", /no transaction/);
  assert.deepEqual(await t.db.execute("SELECT n FROM a"), [{ n: 1 }]);
});

const ROUTINES = {
  postgres: `
    CREATE FUNCTION grade(n int) RETURNS text LANGUAGE plpgsql AS $body$
    BEGIN IF n > 1 THEN RETURN 'many; $$'; END IF; RETURN 'one'; END $body$;
    CREATE FUNCTION twice(n int) RETURNS int LANGUAGE sql
    BEGIN ATOMIC SELECT 1; SELECT CASE WHEN n > 0 THEN 2 * n END; END;`,
  mysql: `
    CREATE FUNCTION grade(n int) RETURNS text DETERMINISTIC
    BEGIN IF n > 1 THEN RETURN 'many; $$'; END IF; RETURN IF(n = 1, 'one', 'none'); END;
    CREATE FUNCTION twice(n int) RETURNS int DETERMINISTIC
    BEGIN DECLARE total int DEFAULT 0;
      again: LOOP SET total = total + CASE WHEN n > 0 THEN 2 END, n = n - 1;
        IF n = 0 THEN LEAVE again; END IF; END LOOP again; RETURN total; END;`,
};

onEachEngine("a script may hold routines with semicolons in their bodies", BOTH, async (t) => {
  await t.client().executeMultiple(ROUTINES[t.type]);
  assert.deepEqual(await t.db.executeOne("SELECT grade(2) AS a, twice(3) AS b"), {
    a: "many; $$",
    b: 6,
  });
});

async function makeCertificate(t) {
  const folder = await t.tempDir();
  const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  await run("openssl", [
    ..."req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=switchyard-test".split(" "),
    ...["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"],
    ...["-out", cert, "-keyout", key],
  ]);
  return { cert, key };
}

const TLS = {
  postgres: {
    settings: ({ cert, key }) => ({
      settings: { ssl: "on" },
      files: {
        "server.crt": Deno.readTextFileSync(cert),
        "server.key": Deno.readTextFileSync(key),
      },
    }),
    required: "sslmode=require",
    verified: (ca) => `sslmode=verify-full&sslrootcert=${ca}`,
    cipher: "SELECT cipher FROM pg_stat_ssl WHERE pid = pg_backend_pid()",
  },
  mysql: {
    settings: ({ cert, key }) => [`--ssl-cert=${cert}`, `--ssl-key=${key}`],
    required: "ssl-mode=REQUIRED",
    verified: (ca) => `ssl-mode=VERIFY_IDENTITY&ssl-ca=${ca}`,
    cipher: `SELECT variable_value FROM ${MYSQLD ? "performance" : "information"}_schema` +
      ".session_status WHERE variable_name = 'Ssl_cipher'",
  },
};

onEachEngine(
  "TLS options in the URL hold for tenants, and are never passed over",
  BOTH,
  async (t) => {
    const { settings, required, verified, cipher } = TLS[t.type];
    const [own, foreign] = [await makeCertificate(t), await makeCertificate(t)];
    const engine = await (await serverModule(t.type)).start(settings(own));
    t.defer(() => engine.stop());
    async function cipherWith({ type, url }, query) {
      const { plugin, api } = await t.serve({ adapters: [{ type, url: `${url}?${query}` }] });
      await plugin.service.createTenant("acme");
      return await valueOf(t.client("http", { url: `${api}/db/${type}/acme/` }).execute(cipher));
    }
    assert.match(await cipherWith(engine.options, required), /AES|CHACHA/);
    assert.match(await cipherWith(engine.options, verified(own.cert)), /AES|CHACHA/);
    if (t.type === "mysql") assert.match(await cipherWith(engine.options, ""), /AES|CHACHA/);
    const unavailable = (message) => ({ code: "ENGINE_UNAVAILABLE", message });
    await assert.rejects(cipherWith(engine.options, verified(foreign.cert)), unavailable(/cert/i));
    // The server that the tests share has no TLS, unless it is MySQL, which makes a certificate.
    if (t.type === "mysql" && MYSQLD) return;
    await assert.rejects(cipherWith(t.adapterOptions, required), unavailable(/TLS|secure/));
  },
);
