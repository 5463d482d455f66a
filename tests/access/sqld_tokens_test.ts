import assert from "node:assert/strict";
import { exportJWK, exportSPKI, generateKeyPair, SignJWT } from "jose";
import { databasePlugin } from "../../mod.ts";
import { onEachEngine } from "../support/harness.ts";
import { assertRefused, bearer, post } from "./support.ts";

const { publicKey, privateKey } = await generateKeyPair("EdDSA");
const pem = await exportSPKI(publicKey);
const sign = (claims, key = privateKey) =>
  new SignJWT(claims).setProtectedHeader({ alg: "EdDSA" }).sign(key);
const withKey = (jwtPublicKey) => ({ options: { auth: { jwtPublicKey } } });

onEachEngine("sqld's token opens its namespace, with its access", withKey(pem), async (t) => {
  const writer = t.client("ws", { url: `${t.api}/`, authToken: await sign({ id: t.tenant }) });
  await writer.execute("CREATE TABLE notes (n INTEGER)");
  assert.deepEqual(await t.db.execute("SELECT * FROM notes"), []);
  const token = await sign({ id: t.tenant, a: "ro" });
  const reader = t.client("http", { authToken: token });
  await reader.execute("SELECT * FROM notes");
  await assert.rejects(reader.execute("INSERT INTO notes VALUES (1)"), /SQLITE_(READONLY|AUTH)/);
  const url = t.urlOf(await t.createTenant());
  assertRefused(await post(t, token, { url }), 403, "FORBIDDEN");
});

const bare = (await exportJWK(publicKey)).x;
onEachEngine(
  "sqld's token without an id opens each tenant, and manages none",
  withKey(bare),
  async (t) => {
    const token = await sign({});
    assert.equal((await post(t, token)).status, 200);
    assertRefused(await t.request("GET", "/tenants", undefined, bearer(token)), 403, "FORBIDDEN");
    const rootOwnsTenants = t.type === "postgres" || t.type === "mysql";
    assert.equal((await post(t, token, { url: `${t.api}/` })).status, rootOwnsTenants ? 403 : 200);
  },
);

onEachEngine("a token that is not wholly sqld's own is refused", withKey(pem), async (t) => {
  const id = t.tenant;
  const tokens = [
    null,
    await sign({ id }, (await generateKeyPair("EdDSA")).privateKey),
    await sign({ id, exp: 1 }),
    await sign({ id, a: "roa" }),
    await sign({ id: 7 }),
    await sign({ p: { ro: { ns: [id] } } }),
    await new SignJWT({ id }).setProtectedHeader({ alg: "HS256" })
      .sign(new TextEncoder().encode(pem)),
  ];
  for (const token of tokens) assertRefused(await post(t, token), 401, "UNAUTHORIZED");
});

Deno.test("a key that would guard nothing stops the start, and is not shown", () => {
  for (const auth of [{ jwtPublicKey: "hidden" }, { adminKey: "" }, { adminKey: "hidden key" }]) {
    assert.throws(() => databasePlugin({ auth }), ({ message }) => {
      assert.match(message, new RegExp(`auth\\.${Object.keys(auth)} must`));
      return !message.includes("hidden");
    });
  }
});
