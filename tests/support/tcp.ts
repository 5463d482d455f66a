// Requests over bare TCP, for a client that must be able to stop reading, or never stop writing.

import { Buffer } from "node:buffer";

/** Sends a request's head, and gives the connection's `reader` and a `write` for what follows. */
export async function openRequest(t, method, url, headers) {
  const { hostname, port, pathname, host } = new URL(url);
  const tcp = await Deno.connect({ hostname, port: Number(port) });
  const reader = tcp.readable.getReader();
  t.defer(() => reader.cancel().catch(() => {}));
  const writer = tcp.writable.getWriter();
  const write = (data) => writer.write(Buffer.from(data));
  const lines = Object.entries({ host, ...headers }).map(([name, value]) =>
    `${name}: ${value}\r\n`
  );
  await write(`${method} ${pathname} HTTP/1.1\r\n${lines.join("")}\r\n`);
  return { reader, write };
}

/** Opens a Hrana socket, and sends it requests. Nothing of the replies is read. */
export async function sendWithoutReading(t, url, requests) {
  const { reader, write } = await openRequest(t, "GET", url, {
    connection: "Upgrade",
    upgrade: "websocket",
    "sec-websocket-version": 13,
    "sec-websocket-key": btoa("sixteen bytes..."),
  });
  await reader.read();
  const messages = requests.map((request) => ({ type: "request", request_id: 1, request }));
  await write([{ type: "hello" }, ...messages].flatMap(textFrame));
  return reader;
}

/** A client's frame of under 256 bytes. Its mask is zero, so the text stands as it is. */
function textFrame(message) {
  const payload = new TextEncoder().encode(JSON.stringify(message));
  const length = payload.length < 126 ? [payload.length] : [126, 0, payload.length];
  return [0x81, 0x80 | length[0], ...length.slice(1), 0, 0, 0, 0, ...payload];
}
