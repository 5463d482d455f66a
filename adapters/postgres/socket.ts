// The driver is given its sockets, since only whoever holds one can pause it while a reader is slow.

import { Buffer } from "node:buffer";
import { once } from "node:events";
import net from "node:net";
import tls from "node:tls";
import type postgres from "postgres";

export const CONNECT_MS = 4000;

/** PostgreSQL's SSLRequest: its length, and the code 80877103. */
const TLS_REQUEST = Uint8Array.of(0, 0, 0, 8, 4, 210, 22, 47);
const TLS_ACCEPTED = "S".charCodeAt(0);

const READ_BYTES = 64 * 1024;

/** With `shared`, the driver sets `ondata`, and knows that the bytes it gets there are not its own. */
type DriverSocket = net.Socket & { shared?: boolean; ondata?(bytes: Buffer): void };

/**
 * Connects, with TLS as the URL asks. `negotiated` tells the driver not to ask for TLS again.
 * `onRead` is told the size of all that arrives.
 */
export async function connectSocket(
  options: postgres.ParsedOptions,
  host: string,
  port: number,
  onRead: (size: number) => void,
): Promise<net.Socket> {
  const address = options.path ? { path: options.path } : { host, port };
  let socket = options.ssl ? net.connect(address) : connectWithoutStream(address, onRead);
  const timer = setTimeout(() => socket.destroy(new Error("no answer in time")), CONNECT_MS);
  try {
    await once(socket, "connect");
    socket.setNoDelay(true);
    const isDirect = options.sslnegotiation === "direct";
    if (options.ssl && (isDirect || await serverAcceptsTls(socket, options.ssl))) {
      socket = tls.connect({
        socket,
        host,
        servername: options.path || net.isIP(host) ? undefined : host,
        ALPNProtocols: isDirect ? ["postgresql"] : undefined,
        ...verification(options.ssl),
      });
      await once(socket, "secureConnect");
    }
    // Unlike `on`, this does not start the flow before the driver listens.
    if (options.ssl) socket.prependListener("data", (bytes: Buffer) => onRead(bytes.length));
    return Object.assign(socket, { negotiated: true });
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** Reading into one buffer, past Node's streams, is much quicker. TLS cannot be put on top of it. */
function connectWithoutStream(
  address: { path: string } | { host: string; port: number },
  onRead: (size: number) => void,
): net.Socket {
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  function callback(size: number): boolean {
    onRead(size);
    socket.ondata?.(buffer.subarray(0, size));
    return true;
  }
  const socket: DriverSocket = net.connect({ ...address, onread: { buffer, callback } });
  socket.shared = true;
  return socket;
}

async function serverAcceptsTls(socket: net.Socket, mode: unknown): Promise<boolean> {
  const hangUp = (): unknown => socket.destroy(new Error("the server closed the connection"));
  socket.once("end", hangUp).write(TLS_REQUEST);
  const [answer] = await once(socket, "data");
  socket.off("end", hangUp);
  if (answer[0] === TLS_ACCEPTED) return true;
  if (mode === "prefer" || mode === "allow") return false;
  throw new Error("the URL asks for TLS, which the server does not offer");
}

/** The driver has turned the URL's certificate files into an object, and left a bare mode as text. */
function verification(mode: unknown): tls.ConnectionOptions {
  if (typeof mode === "object") return { ...mode };
  return { rejectUnauthorized: mode !== "require" && mode !== "prefer" && mode !== "allow" };
}
