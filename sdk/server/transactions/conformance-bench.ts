import { randomBytes, randomUUID } from "node:crypto";
import { createLogger } from "../../../lib/log/logger.ts";
import { delay, systemClock } from "../../../lib/time/clock.ts";
import { newTransactionId } from "../../../lib/transaction/id.ts";
import type { Resource, ResourceBranch, Xid } from "./resource.ts";

const PATIENCE_MS = 30_000;
const POLL_MS = 10;
const MAX_LEFTOVERS = 1000;

/** How the checks reach one kind of resource. */
export interface ResourceSubject<Handle> {
  /** A new, unopened resource for one and the same store, as another process would make it. Capacity 2 or more. */
  create(): Resource<Handle>;
  /** Stores the key. It waits while another branch that has stored the same key is open. */
  write(handle: Handle, key: string): Promise<unknown>;
  /** Only reads, and waits for no other branch. */
  has(handle: Handle, key: string): Promise<boolean>;
}

interface Specimen<Handle> {
  readonly xid: Xid;
  readonly branch: ResourceBranch<Handle>;
  readonly handle: Handle;
  /** New for each branch. */
  readonly key: string;
}

/** What one check works with: an installation of its own, which it leaves clean. */
export class Bench<Handle> {
  readonly installation: string = randomBytes(8).toString("hex");
  readonly subject: ResourceSubject<Handle>;
  readonly #resources: Resource<Handle>[] = [];
  readonly #openBranches = new Set<ResourceBranch<Handle>>();

  constructor(subject: ResourceSubject<Handle>) {
    this.subject = subject;
  }

  async open(): Promise<{ resource: Resource<Handle>; id: string }> {
    const resource = this.subject.create();
    this.#resources.push(resource);
    return { resource, id: await resource.open(createLogger("conformance", "silent")) };
  }

  async begun(resource: Resource<Handle>): Promise<Specimen<Handle>> {
    const transactionId = newTransactionId("conformance", Date.now() + PATIENCE_MS);
    const branch = this.#tracked(await resource.begin({ label: transactionId, timeoutMs: PATIENCE_MS }));
    const xid = { installation: this.installation, transactionId };
    return { xid, branch, handle: branch.handle(() => {}), key: randomUUID() };
  }

  async written(resource: Resource<Handle>): Promise<Specimen<Handle>> {
    const specimen = await this.begun(resource);
    await this.subject.write(specimen.handle, specimen.key);
    return specimen;
  }

  async prepared(resource: Resource<Handle>): Promise<Specimen<Handle>> {
    const specimen = await this.written(resource);
    await specimen.branch.prepare(specimen.xid);
    return specimen;
  }

  /** Whether a new branch sees the key. */
  async has(resource: Resource<Handle>, key: string): Promise<boolean> {
    const { branch, handle } = await this.begun(resource);
    return this.subject.has(handle, key).finally(() => branch.rollback());
  }

  async until(what: string, check: () => Promise<boolean>): Promise<void> {
    const giveUpAt = performance.now() + PATIENCE_MS;
    while (!(await check())) {
      if (performance.now() > giveUpAt) throw new Error(`waited ${PATIENCE_MS} ms until ${what}`);
      await delay(systemClock, POLL_MS);
    }
  }

  async close(): Promise<void> {
    const { installation } = this;
    try {
      await Promise.all([...this.#openBranches].map((branch) => branch.rollback()));
      const { resource } = await this.open();
      const { prepared, committed } = await resource.recover(installation, MAX_LEFTOVERS);
      for (const { transactionId } of prepared) await resource.rollback({ installation, transactionId });
      await resource.forget(installation, committed);
    } finally {
      await Promise.allSettled(this.#resources.map((resource) => resource.close()));
    }
  }

  /** A branch is ended exactly once, so `close` must know which are still open. */
  #tracked(branch: ResourceBranch<Handle>): ResourceBranch<Handle> {
    const ending = (): ResourceBranch<Handle> => {
      this.#openBranches.delete(branch);
      return branch;
    };
    this.#openBranches.add(branch);
    return {
      handle: (guard) => branch.handle(guard),
      get busy() {
        return branch.busy;
      },
      get broken() {
        return branch.broken;
      },
      prepare: (xid) => ending().prepare(xid),
      commit: (xid) => ending().commit(xid),
      rollback: () => ending().rollback(),
    };
  }
}
