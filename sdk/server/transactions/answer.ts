import { fault } from "../../../lib/errors/cufflink-error.ts";
import { BranchState } from "../../../lib/gen/cufflink/v1/participant.ts";
import { DONE } from "../../../lib/link/requests.ts";
import type { BranchAnswer, BranchQuestion } from "../../../lib/transaction/branch-frames.ts";
import { isInstallationId, isTransactionId } from "../../../lib/transaction/id.ts";
import type { ResourceManager } from "./resource-manager.ts";

const states = {
  prepared: BranchState.PREPARED,
  "read-only": BranchState.READ_ONLY,
  committed: BranchState.COMMITTED,
  "rolled-back": BranchState.ROLLED_BACK,
} as const;

/** Carries out one request of a coordinator. */
export async function answer(manager: ResourceManager<unknown>, question: BranchQuestion): Promise<BranchAnswer> {
  checkIds(question);
  const { resource } = manager;
  const state = (name: keyof typeof states): BranchAnswer => ({ $case: "state", value: states[name] });
  switch (question.$case) {
    case "prepare":
      return state(await manager.prepare(question.value));
    case "commitOnePhase":
      return state(await manager.commitOnePhase(question.value));
    case "commit":
      return state(await resource.commit(question.value));
    case "rollback":
      return state(await manager.rollback(question.value));
    case "fence":
      return state(await manager.fence(question.value));
    case "recover":
      return { $case: "recovered", value: await resource.recover(question.value.installation, question.value.limit) };
    case "forget":
      await resource.forget(question.value.installation, question.value.transactionIds);
      return DONE;
    case "breakDeadlock":
      manager.breakDeadlock(question.value.transactionId);
      return DONE;
  }
}

/** Resources build names from these, so they are promised that none needs quoting. */
function checkIds({ value }: BranchQuestion): void {
  const ids = "transactionId" in value ? [value.transactionId] : "transactionIds" in value ? value.transactionIds : [];
  if (!isInstallationId(value.installation) || !ids.every(isTransactionId)) {
    throw fault("invalid-request", "the id of the installation or of a transaction is malformed");
  }
}
