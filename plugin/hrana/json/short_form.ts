// The management API's own shape of Hrana: `{ type: "ok", result }`, and a socket that has one
// implicit stream and no hello.

import type { DatabaseError } from "../../../adapters/errors.ts";
import {
  type ClientMessage,
  type Codec,
  type PipelineResult,
  requestOrError,
  type ServerMessage,
  type SocketRequest,
} from "../protocol.ts";
import { jsonCodec } from "./codec.ts";
import { parseFrame, pipelineRequest } from "./decode.ts";
import { encodeError, encodePipeline, encodeResult } from "./encode.ts";
import { mustBe } from "./fields.ts";

export const IMPLICIT_STREAM = 0;

export const shortFormCodec: Codec<string> = {
  ...jsonCodec,
  encodePipeline: (continuation, results) => encodePipeline(continuation, results, shortResult),
  decodeClientMessage,
  encodeServerMessage,
};

export function isHello(frame: string | Uint8Array): boolean {
  return parseFrame(frame).type === "hello";
}

function decodeClientMessage(frame: string | Uint8Array): ClientMessage {
  const { request_id: requestId, request } = parseFrame(frame);
  if (typeof requestId !== "number" || !Number.isSafeInteger(requestId)) {
    throw mustBe("request_id", "an integer", requestId);
  }
  return { type: "request", requestId, request: requestOrError(() => onImplicitStream(request)) };
}

function onImplicitStream(json: unknown): SocketRequest {
  const request = pipelineRequest(json);
  if (request.type === "close") return { type: "close_stream", streamId: IMPLICIT_STREAM };
  if (request.type === "store_sql" || request.type === "close_sql") return request;
  return { ...request, streamId: IMPLICIT_STREAM };
}

function encodeServerMessage(message: ServerMessage<string>): string {
  if (!("requestId" in message)) return jsonCodec.encodeServerMessage(message);
  const response = "error" in message ? shortError(message.error) : shortResult(message.response);
  return `{"request_id":${message.requestId},"response":${response}}`;
}

function shortResult(result: PipelineResult<string>): string {
  if (result.type === "error") return shortError(result.error);
  const json = result.type === "get_autocommit"
    ? `{"is_autocommit":${result.isAutocommit}}`
    : encodeResult(result);
  return `{"type":"ok","result":${json}}`;
}

function shortError(error: DatabaseError): string {
  return `{"type":"error","error":${encodeError(error)}}`;
}
