import type { Codec } from "../protocol.ts";

let loading: Promise<Codec<Uint8Array<ArrayBuffer>>> | undefined;

/** Most clients speak JSON, so the Protobuf library is loaded only when one asks for it. */
export function loadProtobufCodec(): Promise<Codec<Uint8Array<ArrayBuffer>>> {
  return loading ??= import("./codec.ts").then((module) => module.protobufCodec);
}
