import type { Flaw } from "./cluster.fixture.ts";

/** Broken protocols, each with the violation that must give it away. */
export const flaws: Record<string, Flaw & { readonly symptom: RegExp }> = {
  "commits before the decision is stored": {
    symptom: /^not all or nothing/,
    inCoordinator: ({ decisions }) => ({
      decisions: {
        ...decisions,
        async decide(proposal) {
          if (proposal.verdict !== "commit") return decisions.decide(proposal);
          decisions.decide(proposal).catch(() => {});
          return { ...proposal, ageMs: 0, branches: [] };
        },
      },
    }),
  },
  "presumes abort without writing it": {
    symptom: /^not all or nothing/,
    inLog(log) {
      const decide = log.decide.bind(log);
      log.decide = (proposal) =>
        proposal.verdict === "abort" && !log.decisions.has(proposal.transactionId)
          ? { ...proposal, ageMs: 0, branches: [] }
          : decide(proposal);
    },
  },
  "stores a commit after its deadline": {
    symptom: /^(not all or nothing|a false heuristic)/,
    inLog(log) {
      log.isInTime = () => true;
    },
  },
  "drops a decision that a branch still needs": {
    symptom: /^not all or nothing/,
    inLog(log) {
      log.isNeeded = () => false;
    },
  },
  "answers for a one-phase commit without a fence": {
    symptom: /^not all or nothing/,
    inDatabase(database) {
      database.fence = (id) => database.finish(id, false);
    },
  },
  "forgets the marker of a pending branch": {
    symptom: /^a false heuristic/,
    inCoordinator: ({ decisions }) => ({
      decisions: {
        ...decisions,
        branchesIn: async (resource, state, minAgeMs, limit) => [
          ...(await decisions.branchesIn(resource, state, minAgeMs, limit)),
          ...(state === "done" ? await decisions.branchesIn(resource, "pending", 0, limit) : []),
        ],
      },
    }),
  },
  "passes a key on while its holder may commit": {
    symptom: /^one key committed twice/,
    inLog(log) {
      const claim = log.claim.bind(log);
      log.claim = (attempt) => claim({ ...attempt, replacing: log.claims.get(attempt.key)?.transactionId });
    },
  },
  "never looks for prepared branches": {
    symptom: /^still prepared/,
    inDatabase(database) {
      const recover = database.recover.bind(database);
      database.recover = () => ({ ...recover(), prepared: [] });
    },
  },
  "says nothing of a branch that was settled by hand": {
    symptom: /^a heuristic was hidden/,
    inLog(log) {
      log.flag = () => false;
    },
  },
  "keeps every decision": {
    symptom: /^never tidied/,
    inLog(log) {
      log.purge = () => 0;
    },
  },
};
