/** A member's place in a {@link List}. */
export interface Link<T> {
  readonly value: T;
  previous: Link<T> | null;
  next: Link<T> | null;
  isListed: boolean;
}

/**
 * For members that come and go with every request. A long-lived `Set` will not do: V8 chains each
 * table that it outgrows to the next, which keeps past members alive and makes collections slow.
 */
export class List<T> {
  #first: Link<T> | null = null;
  #last: Link<T> | null = null;

  get first(): Link<T> | null {
    return this.#first;
  }

  get isEmpty(): boolean {
    return this.#first === null;
  }

  append(value: T): Link<T> {
    const link: Link<T> = { value, previous: this.#last, next: null, isListed: true };
    if (this.#last) this.#last.next = link;
    else this.#first = link;
    return this.#last = link;
  }

  /** Does nothing the second time. */
  remove(link: Link<T>): void {
    if (!link.isListed) return;
    const { previous, next } = link;
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
    link.previous = link.next = null;
    link.isListed = false;
  }

  toArray(): T[] {
    const values: T[] = [];
    for (let link = this.#first; link; link = link.next) values.push(link.value);
    return values;
  }
}
