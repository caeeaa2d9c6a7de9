export interface ChainLink<Value> {
  readonly value: Value;
  previous: ChainLink<Value> | undefined;
  next: ChainLink<Value> | undefined;
}

/** A doubly linked list: a queue that a value can leave from the middle in constant time. */
export class Chain<Value> {
  size = 0;
  #first: ChainLink<Value> | undefined;
  #last: ChainLink<Value> | undefined;

  get first(): Value | undefined {
    return this.#first?.value;
  }

  get last(): Value | undefined {
    return this.#last?.value;
  }

  push(value: Value): ChainLink<Value> {
    const link: ChainLink<Value> = { value, previous: this.#last, next: undefined };
    if (this.#last === undefined) this.#first = link;
    else this.#last.next = link;
    this.#last = link;
    this.size += 1;
    return link;
  }

  remove({ previous, next }: ChainLink<Value>): void {
    if (previous === undefined) this.#first = next;
    else previous.next = next;
    if (next === undefined) this.#last = previous;
    else next.previous = previous;
    this.size -= 1;
  }
}
