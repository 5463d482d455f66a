import type { Context } from "hono";
import type { DatabaseUser } from "../../../adapters/database.ts";
import { DatabaseError, toDatabaseError } from "../../../adapters/errors.ts";
import type { Gate, Grant } from "../../access/gate.ts";
import { targetInPath } from "../../access/target.ts";
import { clientGone } from "../../http/disconnect.ts";
import { jsonCodec } from "../json/codec.ts";
import { isHello, shortFormCodec } from "../json/short_form.ts";
import { type Codec, type Encoded, protocolError } from "../protocol.ts";
import { loadProtobufCodec } from "../protobuf/load.ts";
import { closeSocket, type Frame, HranaSocket } from "./socket.ts";

/** The newest first. */
const SUBPROTOCOLS = ["hrana3-protobuf", "hrana3", "hrana2", "hrana1"];

interface OpenSocket extends DatabaseUser {
  drain(reason: DatabaseError): void;
}

/** Hrana over WebSocket: the handshake, and the sockets that are open. */
export class SocketEndpoint {
  readonly #gate: Gate;
  readonly #open = new Set<OpenSocket>();

  constructor(gate: Gate) {
    this.#gate = gate;
  }

  /** With `allowsShortForm`, a client that offers no subprotocol and sends no hello gets that. */
  async upgrade(c: Context, { allowsShortForm = false } = {}): Promise<Response> {
    const request = c.req.raw;
    const grant = await this.#gate.database(request, targetInPath(c));
    const protocol = chooseSubprotocol(request);
    const codec: Codec<Encoded> = protocol === "hrana3-protobuf"
      ? await loadProtobufCodec()
      : jsonCodec;
    const { socket, response } = upgradeWebSocket(request, protocol);
    this.#serve(socket, grant, (firstFrame) => {
      const isShortForm = allowsShortForm && !protocol && !isHello(firstFrame);
      return new HranaSocket(socket, grant, isShortForm ? shortFormCodec : codec, isShortForm);
    });
    return response;
  }

  /** Lets each socket finish what it has been asked, then closes it. */
  close(reason: DatabaseError): void {
    for (const socket of this.#open) socket.drain(reason);
  }

  #serve(socket: WebSocket, grant: Grant, start: (first: Frame) => HranaSocket<Encoded>): void {
    const { users } = grant.database;
    let hrana: HranaSocket<Encoded> | undefined;
    const forget = (): void => {
      this.#open.delete(entry);
      users.delete(entry);
    };
    const entry: OpenSocket = {
      drain: (reason) => void (hrana?.drain(reason) ?? entry.abort(reason))?.then(forget),
      async abort(reason) {
        closeSocket(socket, reason);
        await hrana?.abort(reason);
        forget();
      },
    };
    socket.binaryType = "arraybuffer";
    // A handshake that is cut short raises no event, so nothing is kept until the socket opens.
    socket.onopen = () => {
      this.#open.add(entry);
      users.add(entry);
      if (grant.database.endReason) entry.abort(grant.database.endReason);
    };
    socket.onclose = socket.onerror = () => entry.abort(clientGone());
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
      const frame = typeof data === "string" ? data : new Uint8Array(data);
      try {
        (hrana ??= start(frame)).receive(frame);
      } catch (error) {
        entry.abort(toDatabaseError(error));
      }
    };
  }
}

function chooseSubprotocol(request: Request): string | undefined {
  const offered = request.headers.get("sec-websocket-protocol")?.split(/\s*,\s*/);
  const chosen = SUBPROTOCOLS.find((name) => offered?.includes(name));
  if (chosen || !offered) return chosen;
  throw protocolError(`None of the offered subprotocols is one of ${SUBPROTOCOLS.join(", ")}`);
}

function upgradeWebSocket(request: Request, protocol: string | undefined): Deno.WebSocketUpgrade {
  try {
    return Deno.upgradeWebSocket(request, protocol ? { protocol } : {});
  } catch {
    throw new DatabaseError(
      "REQUEST_INVALID",
      "This is a database URL: give it to a libSQL client, open a WebSocket on it, or post to " +
        "v3/pipeline below it",
    );
  }
}
