import type { Cancellation } from "./concurrency/cancellation.ts";
import { FairShare } from "./concurrency/fair_share.ts";
import type { Access, Connection } from "./contract.ts";

const IDLE_MS = 60_000;

export interface PoolOptions<C> {
  /** The most connections open at once, over all tenants. */
  size: number;
  /** Opens a connection, or fails, within seconds. */
  open(tenant: string, access: Access): Promise<C>;
}

/** A pooled connection, with what the pool needs to take it back. */
export interface Loan<C extends Connection = Connection> {
  readonly connection: C;
  readonly tenant: string;
  readonly access: Access;
  idleSince: number;
}

/** One adapter's connections. A connection only ever serves one tenant with one access. */
export class Pool<C extends Connection = Connection> {
  readonly #options: PoolOptions<C>;
  readonly #share: FairShare;
  /** For each tenant, the longest idle first. */
  readonly #idleByTenant = new Map<string, Loan<C>[]>();
  readonly #closing = new Map<Promise<void>, string>();
  readonly #sweeper = setInterval(() => this.#closeLongIdle(), IDLE_MS / 4);
  #open = 0;
  #isClosed = false;

  constructor(options: PoolOptions<C>) {
    this.#options = options;
    this.#share = new FairShare(options.size);
    Deno.unrefTimer(this.#sweeper);
  }

  get size(): number {
    return this.#options.size;
  }

  /** How many connections are open, and how many of those are lent out. */
  get usage(): { open: number; lent: number } {
    return { open: this.#open, lent: this.#share.held };
  }

  /** Whether the tenant can borrow without waiting for another borrower. */
  hasRoomFor(tenant: string): boolean {
    return this.#share.hasRoomFor(tenant);
  }

  /** Lends an idle connection if there is one, without the cost of a promise. */
  tryBorrow(tenant: string, access: Access): Loan<C> | null {
    if (!this.#share.tryTake(tenant)) return null;
    const loan = this.#takeIdle(tenant, access);
    if (!loan) this.#share.give(tenant);
    return loan;
  }

  async borrow(tenant: string, access: Access, cancellation: Cancellation): Promise<Loan<C>> {
    await this.#share.take(tenant, cancellation);
    try {
      return this.#takeIdle(tenant, access) ?? await this.#openAnother(tenant, access);
    } catch (error) {
      this.#share.give(tenant);
      throw error;
    }
  }

  /** Takes a connection back. The next borrower sees nothing of what this one did to it. */
  giveBack(loan: Loan<C>): void | Promise<void> {
    const { connection } = loan;
    const isUsed = connection.inTransaction || connection.hasState;
    if (isUsed || connection.isBroken || connection.isWorn || this.#isClosed) {
      return this.#resetAndGiveBack(loan);
    }
    this.#keep(loan);
  }

  /** Closes a tenant's idle connections. The caller sees to it that none is lent out. */
  async closeTenant(tenant: string): Promise<void> {
    for (const loan of [...this.#idleByTenant.get(tenant) ?? []]) this.#closeIdle(loan);
    await Promise.all([...this.#closing].map(([closed, owner]) => owner === tenant && closed));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#sweeper);
    for (const loan of this.#allIdle()) this.#closeIdle(loan);
    await Promise.all(this.#closing.keys());
  }

  async #openAnother(tenant: string, access: Access): Promise<Loan<C>> {
    const longestIdle = this.#open >= this.size ? this.#longestIdle() : undefined;
    const evicted = longestIdle && this.#closeIdle(longestIdle);
    this.#open++;
    try {
      await evicted;
      return { connection: await this.#options.open(tenant, access), tenant, access, idleSince: 0 };
    } catch (error) {
      this.#open--;
      throw error;
    }
  }

  async #resetAndGiveBack(loan: Loan<C>): Promise<void> {
    const { connection } = loan;
    const isClean = !connection.isBroken && await connection.reset().catch(() => false);
    if (isClean && !connection.isWorn && !this.#isClosed) return this.#keep(loan);
    await connection.close();
    this.#noteClosed(loan.tenant);
    this.#share.give(loan.tenant);
  }

  #keep(loan: Loan<C>): void {
    loan.idleSince = performance.now();
    const own = this.#idleByTenant.get(loan.tenant);
    if (own) own.push(loan);
    else this.#idleByTenant.set(loan.tenant, [loan]);
    this.#share.give(loan.tenant);
  }

  /** The connection used last goes first: its caches are warm. */
  #takeIdle(tenant: string, access: Access): Loan<C> | null {
    for (;;) {
      const loan = this.#idleByTenant.get(tenant)?.findLast((idle) => idle.access === access);
      if (!loan) return null;
      if (loan.connection.isBroken) {
        this.#closeIdle(loan);
        continue;
      }
      this.#removeIdle(loan);
      return loan;
    }
  }

  #removeIdle(loan: Loan<C>): void {
    const own = this.#idleByTenant.get(loan.tenant)!;
    if (own.at(-1) === loan) own.pop();
    else own.splice(own.indexOf(loan), 1);
  }

  #allIdle(): Loan<C>[] {
    return [...this.#idleByTenant.values()].flat();
  }

  #longestIdle(): Loan<C> | undefined {
    let longest: Loan<C> | undefined;
    for (const [first] of this.#idleByTenant.values()) {
      if (first && (!longest || first.idleSince < longest.idleSince)) longest = first;
    }
    return longest;
  }

  /** Not done as a connection is lent: deleting and adding a key for each statement is slow. */
  #noteClosed(tenant: string): void {
    this.#open--;
    if (this.#idleByTenant.get(tenant)?.length === 0) this.#idleByTenant.delete(tenant);
  }

  #closeIdle(loan: Loan<C>): Promise<void> {
    this.#removeIdle(loan);
    this.#noteClosed(loan.tenant);
    const closed: Promise<void> = loan.connection.close()
      .finally(() => this.#closing.delete(closed));
    this.#closing.set(closed, loan.tenant);
    return closed;
  }

  #closeLongIdle(): void {
    for (const loan of this.#allIdle()) {
      if (performance.now() - loan.idleSince >= IDLE_MS) this.#closeIdle(loan);
    }
  }
}
