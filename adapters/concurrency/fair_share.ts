import type { Cancellation } from "./cancellation.ts";
import { WaitLine } from "./wait_line.ts";

/**
 * Shares a fixed number of places among tenants. The last quarter goes only to tenants that hold
 * none, so a few busy tenants cannot keep the others out. Waiting tenants are served in rotation.
 */
export class FairShare {
  readonly #places: number;
  readonly #placesPerTenant: number;
  readonly #heldByTenant = new Map<string, number>();
  readonly #lines = new Map<string, WaitLine>();
  #held = 0;

  constructor(places: number, placesPerTenant: number = places) {
    this.#places = places;
    this.#placesPerTenant = placesPerTenant;
  }

  get held(): number {
    return this.#held;
  }

  heldBy(tenant: string): number {
    return this.#heldByTenant.get(tenant) ?? 0;
  }

  hasRoomFor(tenant: string): boolean {
    const own = this.heldBy(tenant);
    const open = own === 0 ? this.#places : Math.floor(this.#places * 0.75);
    return this.#held < open && own < this.#placesPerTenant;
  }

  /** Takes a place if the tenant may have one now. */
  tryTake(tenant: string): boolean {
    if (!this.hasRoomFor(tenant)) return false;
    this.#heldByTenant.set(tenant, this.heldBy(tenant) + 1);
    this.#held++;
    return true;
  }

  take(tenant: string, cancellation?: Cancellation): Promise<void> {
    if (this.tryTake(tenant)) return Promise.resolve();
    let line = this.#lines.get(tenant);
    if (!line) this.#lines.set(tenant, line = new WaitLine());
    return line.join(cancellation);
  }

  give(tenant: string): void {
    const own = this.#heldByTenant.get(tenant)! - 1;
    // Deleting and adding a key for each statement is slow, so some zeros stay.
    if (own === 0 && this.#heldByTenant.size > this.#places) this.#heldByTenant.delete(tenant);
    else this.#heldByTenant.set(tenant, own);
    this.#held--;
    if (this.#lines.size > 0) this.#serveWaiters();
  }

  #serveWaiters(): void {
    for (const [tenant, line] of this.#lines) {
      if (this.#held === this.#places) return;
      if (!line.isEmpty && !this.tryTake(tenant)) continue;
      line.wakeFirst();
      this.#lines.delete(tenant);
      if (!line.isEmpty) this.#lines.set(tenant, line);
    }
  }
}
