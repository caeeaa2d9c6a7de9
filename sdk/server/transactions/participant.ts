import { fault, toFailure } from "../../../lib/errors/cufflink-error.ts";
import { failure } from "../../../lib/errors/failure.ts";
import type { Reply } from "../../../lib/gen/cufflink/v1/call.ts";
import { ParticipantDefinition, type WaitReport } from "../../../lib/gen/cufflink/v1/participant.ts";
import { methodOf } from "../../../lib/grpc/method.ts";
import type { GrpcServer } from "../../../lib/grpc/server.ts";
import { failed } from "../../../lib/link/requests.ts";
import type { Logger } from "../../../lib/log/logger.ts";
import { type Clock, systemClock } from "../../../lib/time/clock.ts";
import { untilItWorks } from "../../../lib/time/retry.ts";
import type { BranchAnswer, BranchQuestion } from "../../../lib/transaction/branch-frames.ts";
import { answer } from "./answer.ts";
import type { Work } from "./branch.ts";
import { type Resource, ResourceSetupError } from "./resource.ts";
import { ResourceManager, type RunOptions } from "./resource-manager.ts";
import { WaitReporter } from "./wait-reporter.ts";

export type { Aside } from "./turn.ts";
export type { RunOptions, Work };

export interface ParticipantOptions {
  readonly resources: Iterable<Resource<unknown>>;
  readonly log: Logger;
  readonly clock?: Clock;
}

interface Opened {
  readonly manager: ResourceManager<unknown>;
  readonly reporter: WaitReporter;
}

/** An app server's side of transactions: it holds the branches, and does what the coordinators ask. */
export class Participant {
  readonly #resources: ReadonlySet<Resource<unknown>>;
  readonly #log: Logger;
  readonly #clock: Clock;
  readonly #opened = new Map<Resource<unknown>, Opened>();
  readonly #managers = new Map<string, ResourceManager<unknown>>();
  readonly #waitListeners = new Set<(report: WaitReport) => void>();

  constructor({ resources, log, clock = systemClock }: ParticipantOptions) {
    this.#resources = new Set(resources);
    this.#log = log;
    this.#clock = clock;
  }

  /** Waits for the databases. Rejects when one is set up wrongly, or when the signal aborts. */
  async open(signal: AbortSignal): Promise<void> {
    const chore = { what: "open a database", clock: this.#clock, log: this.#log, signal };
    for (const resource of this.#resources) {
      const id = await untilItWorks(chore, () => resource.open(this.#log).catch(keepSetupError));
      if (id instanceof ResourceSetupError) throw id;
      if (this.#managers.has(id)) {
        throw new ResourceSetupError(`two resources stand for the database ${id}; give its services the same one`);
      }
      const manager = new ResourceManager(id, resource, this.#clock);
      const reporter = new WaitReporter(manager, this.#clock, (report) => {
        for (const listener of this.#waitListeners) listener(report);
      });
      this.#managers.set(id, manager);
      this.#opened.set(resource, { manager, reporter });
    }
  }

  idOf(resource: Resource<unknown>): string {
    return this.#openedOf(resource).manager.id;
  }

  /**
   * Runs a call in its transaction's branch. Outside a transaction the call gets a branch of its own,
   * which commits unless the reply failed or `work` threw.
   */
  async run<Handle>(resource: Resource<Handle>, options: RunOptions, work: Work<Handle>): Promise<Reply> {
    const { manager, reporter } = this.#openedOf(resource);
    reporter.wake();
    return (manager as ResourceManager<Handle>).run(options, work);
  }

  /** Rolls back the transaction's branches that are not prepared, and refuses its later calls. */
  release(transactionId: string): void {
    for (const manager of this.#managers.values()) void manager.release(transactionId);
  }

  /** Rolls back the branches that this owner opened and that are not prepared. */
  releaseOwner(owner: object): void {
    const cause = failure("aborted", "the handler that ran the transaction is gone", { mayHaveRun: true });
    for (const manager of this.#managers.values()) void manager.abortWhere((branch) => branch.owner === owner, cause);
  }

  /** Answers one request of a coordinator. Never rejects. */
  async answer(question: BranchQuestion | undefined): Promise<BranchAnswer> {
    try {
      if (question === undefined) throw fault("unsupported", "this server does not know the request");
      const manager = this.#managers.get(question.value.resource);
      if (manager === undefined) throw fault("unavailable", `this server has no resource ${question.value.resource}`);
      return await answer(manager, question);
    } catch (error) {
      return failed(toFailure(error, this.#log));
    }
  }

  /** Returns the function that stops listening. */
  onWaits(listener: (report: WaitReport) => void): () => void {
    this.#waitListeners.add(listener);
    return () => void this.#waitListeners.delete(listener);
  }

  serve(grpc: GrpcServer): void {
    grpc.link(
      methodOf(ParticipantDefinition, "complete"),
      (link) => ({
        onFrame: async ({ id, body }) => {
          const answered = await this.answer(body);
          if (id !== 0) link.send({ id, body: answered });
        },
        onClose: this.onWaits((value) => {
          if (!link.congested) link.send({ id: 0, body: { $case: "waits", value } });
        }),
      }),
      // The transactions that a drain waits for end over this link.
      { outlivesDrain: true },
    );
  }

  /** Prepared branches stay in their databases, for any server of the resource to finish. */
  async close(): Promise<void> {
    const cause = failure("aborted", "the server stopped", { mayHaveRun: true });
    await Promise.all([...this.#managers.values()].map((manager) => manager.abortWhere(() => true, cause)));
    await Promise.all([...this.#resources].map((resource) => resource.close()));
  }

  #openedOf(resource: Resource<unknown>): Opened {
    const opened = this.#opened.get(resource);
    if (opened === undefined) throw new Error("the resource has not been opened by this participant");
    return opened;
  }
}

function keepSetupError(error: unknown): ResourceSetupError {
  if (error instanceof ResourceSetupError) return error;
  throw error;
}
