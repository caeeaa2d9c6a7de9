import type { Slots, Ticket } from "./slots.ts";

/** Waits for something that may need the branch, such as a nested call, without holding the branch's turn. */
export type Aside = <T>(pending: Promise<T>) => Promise<T>;

/** One call's claim on its branch, which runs one call at a time. */
export class Turn {
  ended = false;
  readonly #turns: Slots;
  #ticket: Ticket | undefined;
  #asides = 0;

  constructor(turns: Slots) {
    this.#turns = turns;
  }

  take(): Promise<unknown> {
    this.#ticket = this.#turns.request();
    return this.#ticket.granted;
  }

  readonly aside: Aside = async (pending) => {
    this.#asides += 1;
    this.#giveUp();
    try {
      return await pending;
    } finally {
      this.#asides -= 1;
      // Taking the turn back while another nested call is out would keep that one waiting for good.
      if (this.#asides === 0 && !this.ended) await this.take();
    }
  };

  end(): void {
    this.ended = true;
    this.#giveUp();
  }

  #giveUp(): void {
    if (this.#ticket !== undefined) this.#turns.leave(this.#ticket);
    this.#ticket = undefined;
  }
}
