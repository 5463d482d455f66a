import type { Codec } from "../protocol.ts";
import { decodeClientMessage, decodeCursor, decodePipeline } from "./decode.ts";
import { encodeCursorPart, encodePipeline, encodeRows, encodeServerMessage } from "./encode.ts";

export const protobufCodec: Codec<Uint8Array<ArrayBuffer>> = {
  contentType: "application/x-protobuf",
  decodePipeline,
  decodeCursor,
  decodeClientMessage,
  encodeRows,
  encodePipeline,
  encodeCursorPart,
  encodeServerMessage,
};
