// Requests over bare TCP, for a client that must be able to stop reading, or never stop writing.
// The benchmark uses them too, so they have types.

import { Buffer } from "node:buffer";

type Reader = ReadableStreamDefaultReader<Uint8Array>;

/** Closes the connection when its test or measurement ends. */
interface Owner {
  defer(cleanup: () => void): void;
}

const GIGABYTE = 2 ** 30;

/** Sends a request's head, and gives the connection's `reader` and a `write` for what follows. */
export async function openRequest(
  owner: Owner,
  method: string,
  url: string,
  headers: Record<string, string | number>,
): Promise<{ reader: Reader; write(data: string | number[]): Promise<void> }> {
  const { hostname, port, pathname, search, host } = new URL(url);
  const tcp = await Deno.connect({ hostname, port: Number(port) });
  const reader = tcp.readable.getReader();
  owner.defer(() => reader.cancel().catch(() => {}));
  const writer = tcp.writable.getWriter();
  const write = (data: string | number[]): Promise<void> => writer.write(Buffer.from(data));
  const lines = Object.entries({ host, ...headers }).map(([name, value]) =>
    `${name}: ${value}\r\n`
  );
  await write(`${method} ${pathname}${search} HTTP/1.1\r\n${lines.join("")}\r\n`);
  return { reader, write };
}

/** Sends white space until there is a reply, which it returns. It gives up after a gigabyte. */
export async function sendEndlessBody(owner: Owner, url: string): Promise<string> {
  const { reader, write } = await openRequest(owner, "POST", url, {
    "transfer-encoding": "chunked",
  });
  let reply = "";
  const replied = reader.read().then(({ value = [] }) => reply = Buffer.from(value).toString());
  const chunk = `10000\r\n${" ".repeat(0x10000)}\r\n`;
  for (let sent = 0; !reply && sent < GIGABYTE; sent += chunk.length) {
    await Promise.race([write(chunk).catch(() => replied), replied]);
  }
  return reply;
}

/** Opens a Hrana socket, and sends it requests. Nothing of the replies is read. */
export async function sendWithoutReading(
  owner: Owner,
  url: string,
  requests: object[],
): Promise<Reader> {
  const { reader, write } = await openRequest(owner, "GET", url, {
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
function textFrame(message: object): number[] {
  const payload = new TextEncoder().encode(JSON.stringify(message));
  const length = payload.length < 126 ? [payload.length] : [126, 0, payload.length];
  return [0x81, 0x80 | length[0], ...length.slice(1), 0, 0, 0, 0, ...payload];
}
