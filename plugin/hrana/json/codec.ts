import type { Codec } from "../protocol.ts";
import { decodeClientMessage, decodeCursor, decodePipeline } from "./decode.ts";
import { encodeCursorPart, encodePipeline, encodeServerMessage } from "./encode.ts";
import { encodeRows } from "./rows.ts";

export const jsonCodec: Codec<string> = {
  contentType: "application/json",
  decodePipeline,
  decodeCursor,
  decodeClientMessage,
  encodeRows,
  encodePipeline,
  encodeCursorPart,
  encodeServerMessage,
};
