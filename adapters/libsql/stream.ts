import type { Cancellation } from "../concurrency/cancellation.ts";
import { Mutex } from "../concurrency/mutex.ts";
import { DatabaseError } from "../errors.ts";
import { Refusal, streamError } from "./errors.ts";
import { readFrames } from "./frames.ts";
import {
  type Continuation,
  type CursorEntry,
  decodeCursorEntry,
  decodeCursorHead,
  decodePipeline,
  type PipelineReply,
} from "./replies.ts";
import {
  type Bytes,
  encodeCursor,
  encodePipeline,
  type Step,
  type StreamRequest,
} from "./requests.ts";
import { CALL_MS, type Endpoint, waitForReload } from "./server.ts";

/** sqld forgets a stream ten seconds after its last request, even while its cursor is read. */
const PING_MS = 3000;
/** Hanging up stops a statement but costs the stream, so an answer that is near is waited for. */
const GRACE_MS = 100;
const CLOSE_MS = 2000;

/** What ends the wait for sqld: a statement's cancellation, or so many milliseconds. */
export type Deadline = Cancellation | number;

/** A Hrana stream on sqld, which is one SQLite connection there. It opens with its first request. */
export class SqldStream {
  readonly #endpoint: Endpoint;
  /** Each request needs the baton of the one before, and a ping can come at any time. */
  readonly #turn = new Mutex();
  #next: Continuation = { baton: null, baseUrl: null };
  #pinger: ReturnType<typeof setInterval> | undefined;
  #holdsState = false;
  #loss: DatabaseError | null = null;

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
  }

  get isLost(): boolean {
    return this.#loss !== null;
  }

  /** While it does, the stream is kept alive. Otherwise one that sqld forgot is just replaced. */
  set holdsState(value: boolean) {
    this.#holdsState = value;
    this.#keepAlive(value);
  }

  /** A throw means that the stream is lost. A request that fails is in the reply. */
  pipeline(requests: readonly StreamRequest[], deadline: Deadline): Promise<PipelineReply> {
    const call = new AbortController();
    return this.#exchange(call, deadline, async () => {
      const response = await this.#post("pipeline", (to) => encodePipeline(to, requests), call);
      return decodePipeline(await response.bytes());
    });
  }

  /**
   * Gives a batch's entries as fast as they are taken. Leaving early stops the batch, and keeps the
   * stream. SQL that sqld cannot parse loses the stream, so the caller must rule that out first.
   */
  async *cursor(steps: readonly Step[], cancellation: Cancellation): AsyncGenerator<CursorEntry[]> {
    const call = new AbortController();
    const opened = await this.#exchange(call, cancellation, async () => {
      const response = await this.#post("cursor", (to) => encodeCursor(to, steps), call);
      // Once a reply has begun, Deno's fetch may lose its signal to the garbage collector.
      const body = response.body!.pipeThrough(new TransformStream(), { signal: call.signal });
      const source = readFrames(body);
      const [head, ...frames]: Uint8Array[] = (await source.next()).value;
      return { ...decodeCursorHead(head), frames, source };
    });
    const stopListening = cancellation.onCancel((reason) => call.abort(reason));
    this.#keepAlive(true);
    try {
      yield decodeEntries(opened.frames);
      for await (const frames of opened.source) yield decodeEntries(frames);
    } catch (error) {
      throw cancellation.reason ?? this.#lose(error);
    } finally {
      stopListening();
      call.abort();
      this.#keepAlive(this.#holdsState);
    }
  }

  /** Rolls back. Never rejects: sqld ends a stream that it could not be told of by itself. */
  async close(): Promise<void> {
    this.#keepAlive(false);
    // There is no point in opening another stream only to close it.
    this.#holdsState = true;
    if (this.#next.baton === null) return;
    this.#loss = null;
    await this.pipeline([{ type: "close" }], CLOSE_MS).catch(() => {});
  }

  /** Closes a stream whose state is in doubt, and returns the error that it is lost with. */
  async giveUp(cause: unknown): Promise<DatabaseError> {
    await this.close();
    return this.#lose(cause);
  }

  async #exchange<T extends Continuation>(
    call: AbortController,
    deadline: Deadline,
    send: () => Promise<T>,
  ): Promise<T> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let stopListening: (() => void) | undefined;
    let giveUp: ((reason: unknown) => void) | undefined;
    const hangUpIn = (ms: number, reason: () => Error): void => {
      timer = setTimeout(() => {
        call.abort(reason());
        giveUp?.(call.signal.reason);
      }, ms);
    };
    if (typeof deadline === "number") hangUpIn(deadline, () => noAnswerWithin(deadline));
    else stopListening = deadline.onCancel((reason) => hangUpIn(GRACE_MS, () => reason));
    if (!this.#turn.tryLock()) await this.#turn.lock();
    try {
      if (this.#loss) throw this.#loss;
      const reply = await new Promise<T>((resolve, reject) =>
        send().then(resolve, giveUp = reject)
      );
      this.#next = { baton: reply.baton, baseUrl: reply.baseUrl };
      return reply;
    } catch (error) {
      this.#next = { baton: null, baseUrl: null };
      throw this.#lose(call.signal.aborted ? call.signal.reason : error);
    } finally {
      clearTimeout(timer);
      stopListening?.();
      this.#turn.unlock();
    }
  }

  async #post(
    path: string,
    encode: (baton: string | null) => Bytes,
    call: AbortController,
    tries = 1,
  ): Promise<Response> {
    const { baton, baseUrl } = this.#next;
    const { url, headers } = this.#endpoint;
    const base = baseUrl?.replace(/\/?$/, "/") ?? url;
    const response = await fetch(`${base}v3-protobuf/${path}`, {
      method: "POST",
      headers,
      body: encode(baton),
      redirect: "error",
      signal: call.signal,
    });
    if (response.ok) return response;
    const refusal = new Refusal(response.status, await response.text());
    const isUnloaded = refusal.isFailedLoad || refusal.isMissingNamespace && this.#endpoint.isKnown;
    if (isUnloaded && await waitForReload(tries)) return this.#post(path, encode, call, tries + 1);
    if (baton === null || this.#holdsState || !refusal.isStaleBaton) throw refusal;
    this.#next = { baton: null, baseUrl: null };
    return this.#post(path, encode, call);
  }

  #lose(error: unknown): DatabaseError {
    this.#keepAlive(false);
    const isGone = error instanceof Refusal && error.isMissingNamespace;
    return this.#loss = isGone ? this.#endpoint.missing() : streamError(error, this.#holdsState);
  }

  #keepAlive(isWanted: boolean): void {
    if (!isWanted || this.#loss) {
      clearInterval(this.#pinger);
      this.#pinger = undefined;
      return;
    }
    // An empty pipeline does not wait for the connection, on which a cursor may be running.
    this.#pinger ??= setInterval(() => {
      if (!this.#turn.isHeld) this.pipeline([], CALL_MS).catch(() => {});
    }, PING_MS);
  }
}

/** Runs a request on a stream of its own. */
export async function askOnce(endpoint: Endpoint, request: StreamRequest): Promise<PipelineReply> {
  const reply = await new SqldStream(endpoint).pipeline([request, { type: "close" }], CALL_MS);
  if (reply.error) throw reply.error;
  return reply;
}

function decodeEntries(frames: Uint8Array[]): CursorEntry[] {
  return frames.map(decodeCursorEntry).filter((entry) => entry !== null);
}

function noAnswerWithin(ms: number): DatabaseError {
  return new DatabaseError("ENGINE_UNAVAILABLE", `sqld gave no answer within ${ms} ms`);
}
