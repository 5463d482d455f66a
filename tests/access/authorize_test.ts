import assert from "node:assert/strict";
import { onEachEngine } from "../support/harness.ts";
import { assertRefused, bearer, openSocket, post } from "./support.ts";

/** A host whose credentials, in a bearer or a cookie, are "permission tenant". */
function authorize(request, { tenant }) {
  const said = request.headers.get("authorization")?.slice("Bearer ".length) ??
    request.headers.get("cookie") ?? "";
  const [permission, own] = said.split(" ");
  if (permission === "odd") return Promise.resolve(true);
  return Promise.resolve(permission === "admin" || own === tenant ? permission : null);
}
const HOSTED = { options: { authorize } };

onEachEngine("the host's hook decides who may read, write and manage", HOSTED, async (t) => {
  await t.db.execute("CREATE TABLE notes (n INTEGER)");
  for (const scheme of ["http", "ws"]) {
    const as = (said) => t.client(scheme, { authToken: said });
    await as(`rw ${t.tenant}`).execute("INSERT INTO notes VALUES (1)");
    await as(`ro ${t.tenant}`).execute("SELECT * FROM notes");
    await assert.rejects(as(`ro ${t.tenant}`).execute("DELETE FROM notes"), /READONLY|AUTH/);
    for (const said of [undefined, "rw other", "odd"]) {
      await assert.rejects(as(said).execute("SELECT 1"), { code: "UNAUTHORIZED" });
    }
  }
  assert.equal((await t.db.execute("SELECT * FROM notes")).length, 2);
  const list = (said) => t.request("GET", "/tenants", undefined, bearer(said));
  assert.equal((await list("admin")).status, 200);
  assertRefused(await list(`rw ${t.tenant}`), 401, "UNAUTHORIZED");
});

onEachEngine("the hook sees a socket's cookies, in the short form too", HOSTED, async (t) => {
  const message = { request_id: 1, request: { type: "execute", stmt: { sql: "SELECT 1" } } };
  const ask = async (cookie) => {
    const headers = { cookie, "x-database-namespace": t.tenant };
    const socket = await openSocket(t, `${t.api}/ws`, { protocols: [], headers });
    return (await socket.ask(message)).response;
  };
  assert.equal((await ask(`ro ${t.tenant}`)).type, "ok");
  assert.equal((await ask("ro other")).error.code, "UNAUTHORIZED");
});

onEachEngine("the hook learns the target, and is not asked about a good token", async (t) => {
  const targets = [];
  const { api } = await t.serve({
    ...t.options,
    authorize: (_request, target) => targets.push(target) && "rw",
  });
  const { token } = await t.admin.createToken(t.tenant, { access: "ro" });
  const url = `${api}/db/${t.type}/${t.tenant}/`;
  assert.equal((await post(t, token, { url })).status, 200);
  assert.equal((await post(t, null, { url })).status, 200);
  assertRefused(await t.request("GET", `${api}/tenants`), 403, "FORBIDDEN");
  const rootOwnsTenants = t.type === "postgres" || t.type === "mysql";
  assert.equal((await post(t, null, { url: `${api}/` })).status, rootOwnsTenants ? 403 : 200);
  assert.deepEqual(
    targets,
    [t.tenant, null, "default"].map((tenant) => ({ type: t.type, tenant })),
  );
});
