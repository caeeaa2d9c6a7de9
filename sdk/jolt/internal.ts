// Keys of what the classes need from each other. As symbols they cannot clash with a subclass's own members.

export const start = Symbol("start");
export const inner = Symbol("inner");
export const outputOf = Symbol("outputOf");
export const setSessionTimeout = Symbol("setSessionTimeout");

export interface Startable {
  /** The part of a Java constructor that talks to the server. */
  [start](): Promise<void>;
}

/** The static `open` of a class and of its subclasses: it takes the constructor's arguments. */
export async function open<Args extends unknown[], Instance extends Startable>(
  this: new (
    ...args: Args
  ) => Instance,
  ...args: Args
): Promise<Instance> {
  const instance = new this(...args);
  await instance[start]();
  return instance;
}

export function notOpened(instance: object): string {
  return `use await ${instance.constructor.name}.open(...) in place of new`;
}
