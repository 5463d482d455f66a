import type { Context } from "hono";
import { probe } from "../../../adapters/probe.ts";
import type { Gate, Grant } from "../../access/gate.ts";
import { targetInPath } from "../../access/target.ts";
import { readBody } from "../../http/body.ts";
import { abortOnDisconnect } from "../../http/disconnect.ts";
import { replyEarly } from "../../http/early_reply.ts";
import { jsonText } from "../../http/replies.ts";
import { VERSION } from "../../version.ts";
import { isOutage } from "../batch.ts";
import { Cursor } from "../cursor.ts";
import { jsonCodec } from "../json/codec.ts";
import { parseObject, pipelineRequest } from "../json/decode.ts";
import { encodeResult } from "../json/encode.ts";
import { shortFormCodec } from "../json/short_form.ts";
import type { Codec, Continuation, Encoded, PipelineResult } from "../protocol.ts";
import { cursorBody } from "./cursor_body.ts";
import { runPipeline } from "./pipeline.ts";
import { type HttpStream, HttpStreams } from "./streams.ts";

const CLOSED: Continuation = { baton: null, baseUrl: null };

/** Hrana over HTTP. */
export class HttpEndpoints {
  readonly streams: HttpStreams = new HttpStreams();
  readonly #gate: Gate;

  constructor(gate: Gate) {
    this.#gate = gate;
  }

  pipeline<Wire extends Encoded>(c: Context, codec: Codec<Wire>): Promise<Response> {
    return this.#runPipeline(c, codec, true, (results, stream) => {
      const next = stream.isClosed ? CLOSED : this.#continuation(c, this.streams.keep(stream));
      return reply(codec.encodePipeline(next, results), codec);
    });
  }

  /** The management API's pipeline, which gives a baton only for a stream with state. */
  shortPipeline(c: Context): Promise<Response> {
    return this.#runPipeline(c, shortFormCodec, true, async (results, stream) => {
      if (!stream.hasState) await stream.close();
      const next = { baton: stream.isClosed ? null : this.streams.keep(stream), baseUrl: null };
      return jsonText(shortFormCodec.encodePipeline(next, results));
    });
  }

  async cursor<Wire extends Encoded>(c: Context, codec: Codec<Wire>): Promise<Response> {
    const { grant, body } = await this.#admit(c);
    const { baton, batch } = codec.decodeCursor(body);
    const stream = await this.streams.open(grant, baton);
    let cursor: Cursor;
    try {
      cursor = new Cursor(stream, stream.sqlStore.resolveBatch(batch));
    } catch (error) {
      await stream.close();
      throw error;
    }
    const next = this.#continuation(c, this.streams.keepAfter(stream, cursor.finished));
    const stopWatching = abortOnDisconnect(c.req.raw, stream, grant.pass);
    const { entries, done } = await cursor.fetch(Infinity);
    stopWatching();
    const [first] = entries;
    if (first?.type === "error" && isOutage(stream.session, first.error)) throw first.error;
    const part = codec.encodeCursorPart(next, entries);
    if (done) return reply(part, codec);
    if (grant.pass) cursor.finished.then(grant.pass.watch(stream));
    return reply(cursorBody(part, cursor, codec), codec);
  }

  /** Version 1: one request, on a stream of its own. */
  single(c: Context, type: "execute" | "batch"): Promise<Response> {
    const codec: Codec<string> = {
      ...jsonCodec,
      decodePipeline: (body) => ({
        baton: null,
        requests: [pipelineRequest({ ...parseObject(body), type }), { type: "close" }],
      }),
    };
    return this.#runPipeline(c, codec, false, ([result]) => {
      if (result.type === "error") throw result.error;
      return jsonText(`{"result":${encodeResult(result)}}`);
    });
  }

  /** Tells a client that this version of the protocol is spoken here. */
  async supported(c: Context): Promise<Response> {
    await this.#gate.databaseToProbe(c.req.raw, targetInPath(c));
    return new Response(null);
  }

  async version(c: Context): Promise<Response> {
    await this.#gate.databaseToProbe(c.req.raw, targetInPath(c));
    return new Response(`switchyard ${VERSION}`);
  }

  async health(c: Context): Promise<Response> {
    const database = await this.#gate.databaseToProbe(c.req.raw, targetInPath(c));
    return new Response(null, { status: await probe(database) ? 503 : 200 });
  }

  async #admit(c: Context): Promise<{ grant: Grant; body: Uint8Array }> {
    const grant = await this.#gate.database(c.req.raw, targetInPath(c));
    const body = await readBody(c.req.raw, this.#gate.config.limits);
    // A body can be held back until long after its token was revoked.
    const confirming = grant.pass?.confirm();
    if (confirming) await confirming;
    return { grant, body };
  }

  /** `isAlways200` says that `respond` gives that status, whatever the results. */
  async #runPipeline<Wire extends Encoded>(
    c: Context,
    codec: Codec<Wire>,
    isAlways200: boolean,
    respond: (results: PipelineResult<Wire>[], stream: HttpStream) => Response | Promise<Response>,
  ): Promise<Response> {
    const { grant, body } = await this.#admit(c);
    const { baton, requests } = codec.decodePipeline(body);
    const opening = this.streams.open(grant, baton);
    const stream = opening instanceof Promise ? await opening : opening;
    const { promise, resolve, reject } = Promise.withResolvers<Response>();
    const stopWatching = abortOnDisconnect(c.req.raw, stream, grant.pass, () => {
      if (!isAlways200) return;
      replyEarly(finished, codec.contentType, () => stream.session.hasReachedEngine, resolve);
    });
    const finished = runPipeline(stream, requests, codec).then((results) => {
      stopWatching();
      return respond(results, stream);
    }, (error) => {
      stopWatching();
      throw error;
    });
    finished.then(resolve, reject);
    return await promise;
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
