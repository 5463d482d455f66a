// Concurrent transfers through the stock client, and a record of what each was told.

import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "@libsql/client/web";
import { withDeadline } from "../support/harness.ts";
import { waitUntil } from "../support/servers/process.ts";
import { ACCOUNTS, OPENING_BALANCE, statementsOf } from "./bank.ts";
import { seededRandom } from "./random.ts";

const WORKERS_PER_SCHEME = 3;
const MAX_TRANSFERS = 200_000;
const DEADLINE_MS = 60_000;
const BACK_OFF_MS = 25;

/** The server's promise that nothing was committed. Any other failure of a commit leaves doubt. */
const REFUSALS = new RegExp(
  "^(SQLITE_(?!IOERR)|TRANSACTION_|BATON_|STREAM_EXPIRED|POOL_TIMEOUT|ENGINE_UNAVAILABLE|TENANT_NOT)",
);

/** The seed fixes each transfer. Their order is up to the machine. */
function planTransfer(seed, id) {
  const below = seededRandom(`${seed} transfer ${id}`);
  const payer = below(ACCOUNTS);
  return {
    id,
    payer,
    payee: (payer + 1 + below(ACCOUNTS - 1)) % ACCOUNTS,
    amount: 1 + below(OPENING_BALANCE / 4),
    mode: below(2) ? "write" : "deferred",
    isInteractive: below(2) === 0,
    rollsBack: below(10) === 0,
    outcome: "unknown",
  };
}

/** Starts as it is made, and runs until it is stopped. */
export class Workload {
  /** By id. Besides its plan, each has its `scheme`, its `outcome` and perhaps an `error`. */
  transfers = new Map();
  #seed;
  #workers;
  #isStopping = false;
  #acknowledged = { http: 0, ws: 0 };
  #interlude = null;

  constructor(url, seed) {
    this.#seed = seed;
    const schemes = Array(WORKERS_PER_SCHEME).fill(["http", "ws"]).flat();
    this.#workers = Promise.allSettled(schemes.map((scheme) => this.#work(url, scheme)));
  }

  /** How many transfers have each outcome. */
  get tally() {
    const tally = { acknowledged: 0, refused: 0, unknown: 0 };
    for (const { outcome } of this.transfers.values()) tally[outcome]++;
    return tally;
  }

  /** The errors that faults have caused, which are all but overdrafts. */
  get failures() {
    return [...this.transfers.values()].map(({ error }) => error)
      .filter((error) => error && !error.code?.startsWith?.("SQLITE_CONSTRAINT"));
  }

  /** Waits until each transport has had `count` more transfers acknowledged. */
  async progress(count = 3) {
    const before = { ...this.#acknowledged };
    const isAhead = (scheme) => this.#acknowledged[scheme] >= before[scheme] + count;
    const what = "transfers to go through";
    await waitUntil(what, () => isAhead("http") && isAhead("ws"), DEADLINE_MS).catch((error) => {
      throw new Error(error.message, { cause: this.failures.at(-1) });
    });
  }

  /** Runs `action` while a transaction has changed one account, and not yet the other. */
  async midTransfer(action) {
    const done = new Promise((resolve) => {
      this.#interlude = () => {
        const acting = Promise.try(action);
        resolve(acting);
        return acting.catch(() => {});
      };
    });
    await withDeadline(done, 2 * DEADLINE_MS);
  }

  /** Lets the transfers under way end. Throws if one of them was left hanging. */
  async stop() {
    this.#isStopping = true;
    for (const { reason } of await this.#workers) if (reason) throw reason;
  }

  [Symbol.asyncDispose]() {
    this.#isStopping = true;
    return this.#workers;
  }

  async #work(url, scheme) {
    // Deno's fetch sends a request again if a reused connection is cut, so none is reused.
    using unpooled = Deno.createHttpClient({ poolMaxIdlePerHost: 0 });
    const client = createClient({
      url: url.replace(/^http/, scheme),
      fetch: (request) => fetch(request, { client: unpooled }),
    });
    try {
      while (!this.#isStopping && this.transfers.size < MAX_TRANSFERS) {
        const transfer = { ...planTransfer(this.#seed, this.transfers.size + 1), scheme };
        this.transfers.set(transfer.id, transfer);
        await withDeadline(this.#attempt(client, transfer), DEADLINE_MS);
        if (transfer.outcome === "acknowledged") this.#acknowledged[scheme]++;
        else if (transfer.error) await sleep(BACK_OFF_MS);
      }
    } finally {
      client.close();
    }
  }

  async #attempt(client, transfer) {
    try {
      if (transfer.isInteractive) return await this.#stepByStep(client, transfer);
      await client.batch(statementsOf(transfer), transfer.mode);
      transfer.outcome = "acknowledged";
    } catch (error) {
      transfer.error = error;
      if (REFUSALS.test(error.code)) transfer.outcome = "refused";
    }
  }

  async #stepByStep(client, transfer) {
    // Whatever goes wrong before the commit is sent, nothing may be stored.
    transfer.outcome = "refused";
    const transaction = await client.transaction(transfer.mode);
    try {
      const [record, first, second] = statementsOf(transfer);
      await transaction.execute(record);
      await transaction.execute(first);
      const interlude = this.#interlude;
      this.#interlude = null;
      await interlude?.();
      await transaction.execute(second);
      if (transfer.rollsBack) return await transaction.rollback();
      transfer.outcome = "unknown";
      await transaction.commit();
      transfer.outcome = "acknowledged";
    } finally {
      transaction.close();
    }
  }
}
