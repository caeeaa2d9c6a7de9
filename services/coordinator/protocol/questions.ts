import { fault } from "../../../lib/errors/cufflink-error.ts";
import { BranchState, type Recovered } from "../../../lib/gen/cufflink/v1/participant.ts";
import { expectAnswer } from "../../../lib/link/requests.ts";
import type { Context, Target } from "./context.ts";

const ANSWER_TIMEOUT_MS = 5000;
const RECOVER_TIMEOUT_MS = 3000;

const { PREPARED, READ_ONLY, COMMITTED, ROLLED_BACK } = BranchState;

const validAnswers = {
  prepare: [PREPARED, READ_ONLY],
  commitOnePhase: [COMMITTED, READ_ONLY, ROLLED_BACK],
  commit: [COMMITTED, ROLLED_BACK],
  rollback: [COMMITTED, ROLLED_BACK],
  fence: [COMMITTED, ROLLED_BACK],
} satisfies Record<string, BranchState[]>;

export type Verb = keyof typeof validAnswers;

const spanNames: Record<Verb, string> = {
  prepare: "prepare branch",
  commitOnePhase: "commit in one phase",
  commit: "commit branch",
  rollback: "roll back branch",
  fence: "fence branch",
};

/** Asks one server about one branch. */
export async function ask(context: Context, target: Target, verb: Verb, transactionId: string): Promise<BranchState> {
  const { resource } = target;
  const value = { installation: context.installation, resource, transactionId };
  const timeoutMs = verb === "prepare" ? context.timing.orphanAfterMs : ANSWER_TIMEOUT_MS;
  const answer = await context.spans.phase(transactionId, spanNames[verb], { "cufflink.resource": resource }, () =>
    context.transport.ask(target, { $case: verb, value }, timeoutMs),
  );
  const state = expectAnswer(answer, "state");
  if ((validAnswers[verb] as BranchState[]).includes(state)) return state;
  throw fault("malformed-frame", `the server of ${resource} answered ${verb} with state ${state}`, {
    mayHaveRun: true,
  });
}

export async function recover(context: Context, target: Target, limit: number): Promise<Recovered> {
  const value = { installation: context.installation, resource: target.resource, limit };
  return expectAnswer(
    await context.transport.ask(target, { $case: "recover", value }, RECOVER_TIMEOUT_MS),
    "recovered",
  );
}

export async function forgetMarkers(context: Context, target: Target, transactionIds: string[]): Promise<void> {
  const value = { installation: context.installation, resource: target.resource, transactionIds };
  expectAnswer(await context.transport.ask(target, { $case: "forget", value }, ANSWER_TIMEOUT_MS), "done");
}

/** Tries the resource's connected servers until one answers: the preferred one, and then from a random one on. */
export async function withAnyServer<T>(
  { transport, random }: Context,
  resource: string,
  preferred: Target | undefined,
  work: (target: Target) => Promise<T>,
): Promise<T> {
  const servers = transport.reachable(resource);
  const others = servers.filter(({ serverId }) => serverId !== preferred?.serverId);
  others.push(...others.splice(0, Math.floor(random() * others.length)));
  let lastError: unknown;
  for (const target of preferred !== undefined && others.length < servers.length ? [preferred, ...others] : others) {
    try {
      return await work(target);
    } catch (error) {
      lastError = error;
    }
  }
  throw lastError ?? fault("unavailable", `no server of ${resource} is connected`);
}
