import type { Gate, Grant } from "../../access/gate.ts";
import { unauthorized } from "../../access/errors.ts";
import type { NamedTarget } from "../../access/target.ts";

/** Admits a socket's client, given the token of its hello or null. */
export type Admit = (jwt: string | null) => Promise<Grant>;

/** Keeps what the gate needs of a handshake, since Deno closes the request on the upgrade. */
export function admitLater(gate: Gate, request: Request, target: NamedTarget): Admit {
  const { url } = request;
  const handshakeHeaders = [...request.headers];
  return async (jwt) => {
    const headers = new Headers(handshakeHeaders);
    if (jwt) {
      if (!/^[ -~]+$/.test(jwt)) throw unauthorized("The token is not printable ASCII");
      headers.set("authorization", `Bearer ${jwt}`);
    }
    return await gate.admit(new Request(url, { headers }), target);
  };
}
