// A table's changes as server-sent events, in the form that sqld sends them.

import type { Context } from "hono";
import { DatabaseError, excerpt } from "../../adapters/errors.ts";
import type { Changes, Listener } from "../../adapters/fleet/feeds.ts";
import { type Action, ACTIONS } from "../../adapters/fleet/support.ts";
import { describeLimit, type Limits } from "../../adapters/limits.ts";
import type { Gate } from "../access/gate.ts";
import { targetInPath } from "../access/target.ts";
import { withRequestSession } from "../http/session.ts";
import { requireTable } from "../http/table.ts";

const KEEP_ALIVE_MS = 15_000;

const encoder = new TextEncoder();

export async function listen(gate: Gate, c: Context): Promise<Response> {
  const grant = await gate.database(c.req.raw, targetInPath(c));
  const name = c.req.query("table");
  const actions = (c.req.queries("action") ?? [...ACTIONS]).flatMap((text) =>
    text.toLowerCase().split(",")
  );
  if (!name) throw new DatabaseError("REQUEST_INVALID", "table is missing");
  const wanted = ACTIONS.filter((action) => actions.includes(action));
  if (new Set(actions).size > wanted.length) {
    throw new DatabaseError("REQUEST_INVALID", "action must be insert, update or delete");
  }
  const table = await withRequestSession(
    c.req.raw,
    grant,
    (session) => requireTable(session, name),
  );
  if (table.type === "view") {
    throw new DatabaseError("REQUEST_INVALID", `${excerpt(name)} is a view: listen to its tables`);
  }
  const headers = {
    "content-type": "text/event-stream",
    "cache-control": "no-store",
    "x-accel-buffering": "no",
  };
  // No one would read a body, and so no one would end it.
  if (c.req.raw.method === "HEAD") return new Response(null, { headers });
  const events = new EventStream(wanted, grant.database.limits);
  events.onEnd(await gate.backendOf(grant).feeds.listen(grant.database, table.name, events));
  if (grant.pass) events.onEnd(grant.pass.watch({ abort: (reason) => events.ended(reason) }));
  return new Response(events.body, { headers });
}

class EventStream implements Listener {
  readonly body: ReadableStream<Uint8Array>;
  readonly #cleanups = new DisposableStack();
  #controller!: ReadableStreamDefaultController<Uint8Array>;
  /** Since when something has lain unread. */
  #behindSince: number | null = null;
  #keepAlive: ReturnType<typeof setInterval> | undefined;

  constructor(readonly actions: Action[], readonly limits: Limits) {
    this.body = new ReadableStream({
      start: (controller) => void (this.#controller = controller),
      pull: () => void (this.#behindSince = null),
      cancel: () => this.#cleanups.dispose(),
    });
    this.#send(": listening\n\n");
  }

  /** The first call also starts the keep-alives, so that a failed subscription leaves no timer. */
  onEnd(cleanup: () => void): void {
    if (this.#cleanups.disposed) return cleanup();
    this.#cleanups.defer(cleanup);
    this.#keepAlive ??= this.#cleanups.adopt(
      setInterval(
        () => this.#send(": keep-alive\n\n"),
        Math.min(KEEP_ALIVE_MS, this.limits.streamIdleMs),
      ),
      clearInterval,
    );
  }

  changed(changes: Changes): void {
    const own = this.actions.filter((action) => changes[action]).map((
      action,
    ) => [action, changes[action]]);
    if (own.length > 0) {
      this.#send(`event: changes\ndata: ${JSON.stringify(Object.fromEntries(own))}\n\n`);
    }
  }

  ended({ message }: DatabaseError): void {
    if (this.#cleanups.disposed) return;
    this.#cleanups.dispose();
    this.#controller.enqueue(
      encoder.encode(`event: error\ndata: ${message.replaceAll(/[\r\n]/g, " ")}\n\n`),
    );
    this.#controller.close();
  }

  #send(text: string): void {
    if (this.#cleanups.disposed) return;
    if (this.#controller.desiredSize! <= 0) this.#behindSince ??= performance.now();
    if (performance.now() - (this.#behindSince ?? Infinity) <= this.limits.streamIdleMs) {
      return this.#controller.enqueue(encoder.encode(text));
    }
    const limit = describeLimit(this.limits, "streamIdleMs");
    this.ended(
      new DatabaseError(
        "STREAM_EXPIRED",
        `The reader fell behind by ${limit}, so some changes were lost`,
      ),
    );
  }
}
