import type { Context } from "hono";
import { DatabaseError } from "../../../adapters/errors.ts";
import { unauthorized } from "../../access/errors.ts";
import type { Gate } from "../../access/gate.ts";
import { targetInPath } from "../../access/target.ts";
import { clientGone } from "../../http/disconnect.ts";
import { jsonCodec } from "../json/codec.ts";
import { loadProtobufCodec } from "../protobuf/load.ts";
import { protocolError } from "../protocol.ts";
import { admitLater } from "./greeting.ts";
import { Outlet } from "./outlet.ts";
import { HranaSocket, type SocketOptions } from "./socket.ts";

/** The newest first. */
const SUBPROTOCOLS = ["hrana3-protobuf", "hrana3", "hrana2", "hrana1"];

/** How long a socket that has shown no credentials may stay. */
const HELLO_WITHIN_MS = 10_000;

/** Hrana over WebSocket: the handshake, and the sockets that are open. */
export class SocketEndpoint {
  readonly #gate: Gate;
  readonly #open = new Set<HranaSocket>();
  #closeReason: DatabaseError | null = null;

  constructor(gate: Gate) {
    this.#gate = gate;
  }

  /** With `allowsShortForm`, a client that offers no subprotocol and sends no hello gets that. */
  async upgrade(c: Context, { allowsShortForm = false } = {}): Promise<Response> {
    const gate = this.#gate;
    const request = c.req.raw;
    const target = targetInPath(c);
    // Browsers cannot set a socket's headers, so credentials may wait for the hello.
    const waitsForHello = gate.isGuarded && request.headers.has("upgrade") &&
      !request.headers.has("authorization");
    if (!waitsForHello) await gate.admit(request, target);
    const protocol = chooseSubprotocol(request);
    const options: SocketOptions = {
      gate,
      admit: admitLater(gate, request, target),
      codec: protocol === "hrana3-protobuf" ? await loadProtobufCodec() : jsonCodec,
      allowsShortForm: allowsShortForm && !protocol,
    };
    const { socket, response } = upgradeWebSocket(request);
    // Deno's `protocol` option refuses an offer with no space after a comma, which Node's ws sends.
    if (protocol) response.headers.set("sec-websocket-protocol", protocol);
    this.#serve(socket, new HranaSocket(new Outlet(socket), options), waitsForHello);
    return response;
  }

  /** Lets each socket finish what it has been asked, then closes it. */
  close(reason: DatabaseError): void {
    this.#closeReason = reason;
    for (const socket of this.#open) socket.drain(reason);
  }

  #serve(socket: WebSocket, hrana: HranaSocket, waitsForHello: boolean): void {
    let helloTimer: ReturnType<typeof setTimeout> | undefined;
    socket.binaryType = "arraybuffer";
    // A handshake that is cut short raises no event, so nothing is kept until the socket opens.
    socket.onopen = () => {
      if (this.#closeReason) return void hrana.abort(this.#closeReason);
      this.#open.add(hrana);
      if (!waitsForHello) return;
      helloTimer = setTimeout(() => {
        if (!hrana.isAdmitted) hrana.abort(unauthorized(`No hello within ${HELLO_WITHIN_MS} ms`));
      }, HELLO_WITHIN_MS);
      Deno.unrefTimer(helloTimer);
    };
    socket.onclose = socket.onerror = () => {
      clearTimeout(helloTimer);
      this.#open.delete(hrana);
      hrana.abort(clientGone());
    };
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) =>
      hrana.receive(typeof data === "string" ? data : new Uint8Array(data));
  }
}

function chooseSubprotocol(request: Request): string | undefined {
  const offered = request.headers.get("sec-websocket-protocol")?.split(/\s*,\s*/);
  const chosen = SUBPROTOCOLS.find((name) => offered?.includes(name));
  if (chosen || !offered) return chosen;
  throw protocolError(`None of the offered subprotocols is one of ${SUBPROTOCOLS.join(", ")}`);
}

function upgradeWebSocket(request: Request): Deno.WebSocketUpgrade {
  try {
    return Deno.upgradeWebSocket(request);
  } catch {
    throw new DatabaseError(
      "REQUEST_INVALID",
      "This is a database URL: give it to a libSQL client, open a WebSocket on it, or post to " +
        "v3/pipeline below it",
    );
  }
}
