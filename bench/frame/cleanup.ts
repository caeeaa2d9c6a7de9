/** Undoes what a suite has set up, the latest first. */
export class Cleanup {
  readonly #steps: (() => unknown)[] = [];

  add<Thing>(thing: Thing, undo: (thing: Thing) => unknown): Thing {
    this.#steps.unshift(() => undo(thing));
    return thing;
  }

  async run(): Promise<void> {
    for (const step of this.#steps.splice(0)) await step();
  }
}
