import type { Context } from "hono";
import { probe } from "../../../adapters/probe.ts";
import type { Gate, Grant } from "../../access/gate.ts";
import { targetInPath } from "../../access/target.ts";
import { readBody } from "../../http/body.ts";
import { abortOnDisconnect } from "../../http/disconnect.ts";
import { jsonText } from "../../http/replies.ts";
import { VERSION } from "../../version.ts";
import { isOutage } from "../batch.ts";
import { Cursor } from "../cursor.ts";
import { jsonCodec } from "../json/codec.ts";
import { parseObject, pipelineRequest } from "../json/decode.ts";
import { encodeResult } from "../json/encode.ts";
import { shortFormCodec } from "../json/short_form.ts";
import type { Codec, Continuation, Encoded } from "../protocol.ts";
import { cursorBody } from "./cursor_body.ts";
import { runPipeline } from "./pipeline.ts";
import { HttpStream, HttpStreams } from "./streams.ts";

const CLOSED: Continuation = { baton: null, baseUrl: null };

/** Hrana over HTTP. */
export class HttpEndpoints {
  readonly streams: HttpStreams = new HttpStreams();
  readonly #gate: Gate;

  constructor(gate: Gate) {
    this.#gate = gate;
  }

  async pipeline<Wire extends Encoded>(c: Context, codec: Codec<Wire>): Promise<Response> {
    const grant = await this.#admit(c);
    const { baton, requests } = codec.decodePipeline(await this.#body(c));
    const stream = await this.streams.open(grant, baton);
    const results = await runPipeline(c.req.raw, stream, requests, codec);
    const next = stream.isClosed ? CLOSED : this.#continuation(c, this.streams.keep(stream));
    return reply(codec.encodePipeline(next, results), codec);
  }

  /** The management API's pipeline, which gives a baton only for a stream with state. */
  async shortPipeline(c: Context): Promise<Response> {
    const grant = await this.#admit(c);
    const { baton, requests } = shortFormCodec.decodePipeline(await this.#body(c));
    const stream = await this.streams.open(grant, baton);
    const results = await runPipeline(c.req.raw, stream, requests, shortFormCodec);
    if (!stream.hasState) await stream.close();
    const next = { baton: stream.isClosed ? null : this.streams.keep(stream), baseUrl: null };
    return jsonText(shortFormCodec.encodePipeline(next, results));
  }

  async cursor<Wire extends Encoded>(c: Context, codec: Codec<Wire>): Promise<Response> {
    const grant = await this.#admit(c);
    const { baton, batch } = codec.decodeCursor(await this.#body(c));
    const stream = await this.streams.open(grant, baton);
    let cursor: Cursor;
    try {
      cursor = new Cursor(stream, stream.sqlStore.resolveBatch(batch));
    } catch (error) {
      await stream.close();
      throw error;
    }
    const next = this.#continuation(c, this.streams.keepAfter(stream, cursor.finished));
    const stopWatching = abortOnDisconnect(c.req.raw, stream);
    const { entries, done } = await cursor.fetch(Infinity);
    stopWatching();
    const [first] = entries;
    if (first?.type === "error" && isOutage(stream.session, first.error)) throw first.error;
    const part = codec.encodeCursorPart(next, entries);
    return reply(done ? part : cursorBody(part, cursor, codec), codec);
  }

  /** Version 1: one request, on a stream of its own. */
  async single(c: Context, type: "execute" | "batch"): Promise<Response> {
    const grant = await this.#admit(c);
    const request = pipelineRequest({ ...parseObject(await this.#body(c)), type });
    const requests = [request, { type: "close" } as const];
    const [result] = await runPipeline(c.req.raw, new HttpStream(grant), requests, jsonCodec);
    if (result.type === "error") throw result.error;
    return jsonText(`{"result":${encodeResult(result)}}`);
  }

  /** Tells a client that this version of the protocol is spoken here. */
  async supported(c: Context): Promise<Response> {
    await this.#admit(c);
    return new Response(null);
  }

  async version(c: Context): Promise<Response> {
    await this.#admit(c);
    return new Response(`switchyard ${VERSION}`);
  }

  async health(c: Context): Promise<Response> {
    const { database } = await this.#admit(c);
    return new Response(null, { status: await probe(database) ? 503 : 200 });
  }

  #admit(c: Context): Promise<Grant> {
    return this.#gate.database(c.req.raw, targetInPath(c));
  }

  #body(c: Context): Promise<Uint8Array> {
    return readBody(c.req.raw, this.#gate.config.limits);
  }

  /** Clients resolve `v3/pipeline` and the like against `base_url`, so it is the path before that. */
  #continuation(c: Context, baton: string): Continuation {
    const { publicUrl } = this.#gate.config;
    if (publicUrl === null) return { baton, baseUrl: null };
    return { baton, baseUrl: publicUrl + c.req.path.replace(/\/+[^/]+\/[^/]+$/, "/") };
  }
}

function reply(body: BodyInit, { contentType }: { contentType: string }): Response {
  return new Response(body, { headers: { "content-type": contentType } });
}
