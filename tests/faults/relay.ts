// A TCP relay on loopback, whose connections a test can freeze and cut.

import { once } from "node:events";
import { connect, createServer } from "node:net";

export class Relay {
  #listeners = [];
  #sockets = new Set();
  #trap = null;
  #isFrozen = false;

  /** Listens on a free port, which it returns, and relays to the port that `target()` gives. */
  async listen(target) {
    const listener = createServer({ noDelay: true }, (near) => {
      const far = connect({ host: "127.0.0.1", port: target(), noDelay: true });
      this.#carry(near, far, () => {});
      this.#carry(far, near, () => this.#countReply());
    });
    this.#listeners.push(listener);
    await once(listener.listen(0, "127.0.0.1"), "listening");
    return listener.address().port;
  }

  /**
   * Resolves when the `count`th reply from now arrives. The far side has then done what it was
   * asked, but the near side never hears of it: nothing passes until {@link cut}.
   */
  freezeAtReply(count) {
    return new Promise((spring) => this.#trap = { count, spring });
  }

  /** Drops every connection. New ones pass again. */
  cut() {
    for (const socket of this.#sockets) socket.destroy();
    this.disarm();
    this.#isFrozen = false;
  }

  disarm() {
    this.#trap = null;
  }

  async close() {
    const closed = this.#listeners.map((listener) => once(listener.close(), "close"));
    this.cut();
    await Promise.all(closed);
  }

  #carry(from, to, onData) {
    this.#sockets.add(from);
    from.on("data", (bytes) => {
      onData();
      if (!this.#isFrozen && to.writable) to.write(bytes);
    });
    from.on("error", () => to.destroy());
    from.on("close", () => {
      this.#sockets.delete(from);
      to.end();
    });
  }

  #countReply() {
    if (!this.#trap || --this.#trap.count > 0) return;
    this.#isFrozen = true;
    this.#trap.spring();
    this.disarm();
  }
}
