import assert from "node:assert/strict";

export const ADMIN_KEY = "the-admin-key";

/** Settings for a fixture with authentication on. */
export const GUARDED = { options: { auth: { adminKey: ADMIN_KEY } } };

export function bearer(token) {
  return token ? { authorization: `Bearer ${token}` } : {};
}

export async function tokenFor(t, access, { tenant = t.tenant, expiresIn } = {}) {
  return (await t.admin.createToken(tenant, { access, type: t.type, expiresIn })).token;
}

/** Posts `SELECT 1`, or other SQL, as a version 3 pipeline. */
export function post(t, token, { url = t.url, sql = "SELECT 1", headers = {} } = {}) {
  const requests = [{ type: "execute", stmt: { sql } }, { type: "close" }];
  return t.request("POST", `${url}v3/pipeline`, { requests }, { ...bearer(token), ...headers });
}

export function assertRefused(reply, status, code) {
  assert.deepEqual([reply.status, reply.body?.code], [status, code], reply.text);
}

/** A raw socket. `next()` gives each message in turn, and then `{ closed }`. */
export async function openSocket(t, url, { protocols = ["hrana3"], headers } = {}) {
  const socket = new WebSocket(url.replace(/^http/, "ws"), { protocols, headers });
  const events = [];
  let wake = () => {};
  const push = (event) => {
    events.push(event);
    wake();
  };
  const closed = Promise.withResolvers();
  socket.onmessage = ({ data }) => push(JSON.parse(data));
  socket.onerror = ({ message }) => push({ failed: message });
  socket.onopen = () => push({ opened: true });
  socket.onclose = ({ code, reason }) => {
    push({ closed: { code, reason } });
    closed.resolve();
  };
  t.defer(() => {
    socket.close();
    return closed.promise;
  });
  async function next() {
    while (events.length === 0) await new Promise((resolve) => wake = resolve);
    return events.shift();
  }
  const ask = (message) => {
    socket.send(JSON.stringify(message));
    return next();
  };
  const request = (request) => ask({ type: "request", request_id: 1, request });
  return {
    handshake: await next(),
    next,
    ask,
    request,
    hello: (jwt) => ask({ type: "hello", jwt: jwt ?? null }),
    execute: (sql) => request({ type: "execute", stream_id: 1, stmt: { sql } }),
  };
}
