import type { Grant } from "../../access/gate.ts";
import { StreamQuota } from "../quota.ts";
import { SqlStore } from "../sql_store.ts";
import { Stream } from "../stream.ts";
import { BATON_LIFE_MS, batonExpired, Batons } from "./batons.ts";

/** Over HTTP, stored SQL belongs to the stream. */
export class HttpStream extends Stream {
  readonly sqlStore: SqlStore = new SqlStore();

  get hasState(): boolean {
    return this.session.hasState || !this.sqlStore.isEmpty;
  }
}

interface Parked {
  stream: HttpStream;
  /** Stops its expiry. */
  unpark(): void;
}

/** Keeps streams between requests: those with state whole, the others as a baton alone. */
export class HttpStreams {
  readonly #batons = new Batons();
  readonly #parked = new Map<number, Parked>();
  /** Batons whose stream is still running a cursor. */
  readonly #promised = new Map<number, Promise<void>>();
  #isClosed = false;

  /** A new stream, or the baton's own. */
  open(grant: Grant, baton: string | null): HttpStream | Promise<HttpStream> {
    if (baton === null) return new HttpStream(grant);
    const serial = this.#batons.redeem(baton, grant);
    const cursorEnded = this.#promised.get(serial);
    return cursorEnded?.then(() => this.#resume(serial, grant)) ?? this.#resume(serial, grant);
  }

  /** Keeps a stream for its next request, and returns that request's baton. */
  keep(stream: HttpStream): string {
    const { serial, baton } = this.#batons.issue(stream.session);
    this.#park(serial, stream);
    return baton;
  }

  /** As {@link keep}, for a cursor, whose baton goes out before its work is done. */
  keepAfter(stream: HttpStream, finished: Promise<void>): string {
    const { serial, baton } = this.#batons.issue(stream.session);
    this.#promised.set(
      serial,
      finished.then(() => {
        this.#promised.delete(serial);
        this.#park(serial, stream);
      }),
    );
    return baton;
  }

  get hasRunningCursors(): boolean {
    return this.#promised.size > 0;
  }

  /** Ends the streams that wait for a request, now and from now on. */
  close(): void {
    this.#isClosed = true;
    for (const serial of this.#parked.keys()) this.#expire(serial);
  }

  #resume(serial: number, grant: Grant): HttpStream {
    const parked = this.#parked.get(serial);
    if (parked) {
      parked.unpark();
      return parked.stream;
    }
    if (this.#batons.isExpired(serial)) throw batonExpired();
    return new HttpStream(grant, this.#batons.loadCounters(serial));
  }

  #park(serial: number, stream: HttpStream): void {
    const { session } = stream;
    const isOver = stream.isClosed || this.#isClosed;
    if (isOver || !stream.hasState) {
      if (isOver) this.#batons.expire(serial);
      else this.#batons.saveCounters(serial, session.counters);
      stream.close();
      return;
    }
    const expire = (): void => this.#expire(serial);
    const { expendable } = StreamQuota.of(session.database);
    if (!session.hasState) expendable.add(expire);
    const lifeMs = session.hasState ? session.database.limits.streamIdleMs : BATON_LIFE_MS;
    const timer = setTimeout(expire, lifeMs);
    this.#parked.set(serial, {
      stream,
      unpark: () => {
        clearTimeout(timer);
        expendable.delete(expire);
        this.#parked.delete(serial);
      },
    });
  }

  #expire(serial: number): void {
    const { stream, unpark } = this.#parked.get(serial)!;
    unpark();
    this.#batons.expire(serial);
    stream.close();
  }
}
