import { withDeadline } from "../support/harness.ts";

/**
 * Posts JSON, all but the body, and resolves once the server has asked for it: the request is
 * then in flight for certain. `finish()` sends the body, and gives the reply's status.
 */
export async function startSlowUpload(url, body) {
  const { hostname, port, host, pathname } = new URL(url);
  const connection = await Deno.connect({ hostname, port: Number(port) });
  const bytes = new TextEncoder().encode(JSON.stringify(body));
  const head = `POST ${pathname} HTTP/1.1\r\nHost: ${host}\r\nContent-Length: ${bytes.length}\r\n` +
    "Expect: 100-continue\r\n\r\n";

  async function exchange(data) {
    await connection.write(data);
    const reply = new Uint8Array(4096);
    await withDeadline(connection.read(reply), 30_000);
    return Number(new TextDecoder().decode(reply).split(" ")[1]);
  }

  const interim = await exchange(new TextEncoder().encode(head));
  if (interim !== 100) throw new Error(`The server answered ${interim} before it had the body`);
  return { finish: () => exchange(bytes).finally(() => connection.close()) };
}
