import assert from "node:assert/strict";
import { ActionClient } from "../../mod.ts";
import { ADMIN_KEY, bearer } from "../access/support.ts";
import { onEachEngine } from "../support/harness.ts";

/** As `onEachEngine`, on a guarded server, with `(t, admin)`. `t.events` has the telemetry. */
export function withActions(title, settings, test) {
  if (!test) [settings, test] = [{}, settings];
  const events = [];
  const options = {
    auth: { adminKey: ADMIN_KEY },
    onEvent: (event) => events.push(event),
    ...settings.options,
  };
  onEachEngine(
    title,
    { ...settings, options },
    (t) => test(Object.assign(t, { events }), callerWith(t, ADMIN_KEY)),
  );
}

/** `caller.select(payload)` gives the data, and so for each action. `caller.call` gives the meta too. */
export function callerWith(t, token, url = t.url) {
  const client = new ActionClient(url, token);
  const own = { token, call: (...call) => client.call(...call), then: undefined };
  return new Proxy(own, {
    get: (own, name) =>
      name in own
        ? own[name]
        : async (payload = {}, options) => (await own.call(name, payload, options)).data,
  });
}

export async function newApp(t, admin, options = {}) {
  const { appId, token } = await admin.issueApp({ appName: "shop", ...options });
  return Object.assign(callerWith(t, token), { appId });
}

export async function assertFails(call, status, code, field) {
  const error = await call.then(
    (data) => assert.fail(`Expected ${code}, got ${Deno.inspect(data)}`),
    (error) => error,
  );
  assert.deepEqual(
    [error.status, error.code, field && error.meta?.field],
    [status, code, field],
    error.message,
  );
  return error;
}

export function assertInvalid(call, field) {
  return assertFails(call, 400, "ERR_INVALID_PAYLOAD", field);
}

/** For what the client cannot say. */
export function send(t, token, action, body, headers = {}, method = "POST") {
  return t.request(method, `${t.url}actions/${action}`, body, {
    "content-type": "application/json",
    ...bearer(token),
    ...headers,
  });
}

export const table = "orders";

const ORDERS = [
  {
    id: "a",
    user: "u1",
    status: "paid",
    amount: 10.5,
    count: 1,
    enabled: true,
    profile: { name: "Ann", age: 30, tags: ["x"] },
  },
  {
    id: "b",
    user: "u2",
    status: "paid",
    amount: 200,
    count: 2,
    enabled: false,
    profile: { name: "Bo", age: 9, vip: true },
  },
  {
    id: "c",
    user: "u3",
    status: "Open",
    amount: 99.5,
    count: 3,
    enabled: null,
    profile: { name: "Cy", age: "old" },
  },
  { id: "d", user: "u4", status: null, amount: null, count: null, enabled: null, profile: null },
];

export async function createOrders(caller) {
  await caller.createTable({
    table,
    columns: {
      user: "TEXT NOT NULL UNIQUE",
      status: "TEXT",
      amount: "REAL DEFAULT 0",
      count: "INTEGER",
      price: "NUMERIC",
      enabled: "BOOLEAN DEFAULT 1",
      profile: "TEXT",
      password: "TEXT",
    },
    indexes: ["status"],
  });
  await caller.insert({ table, values: ORDERS });
  return caller;
}

/** The ids of the selected rows, joined. */
export async function idsOf(caller, payload = {}) {
  return (await caller.select({ table, columns: ["id"], ...payload })).map(({ id }) => id).join("");
}
