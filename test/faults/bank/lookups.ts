import { deadlineOf } from "../../../lib/transaction/id.ts";
import type { Session } from "../../../sdk/client-node/index.ts";
import { eventually } from "../../harness/index.ts";
import type { Answer } from "./history.ts";

const LOOKUPS_AT_ONCE = 64;

/** Looks up each transaction that an answer named. One that is undecided is "open" only until its deadline. */
export async function lookUp(session: Session, answers: readonly Answer[]): Promise<Map<string, string>> {
  const ids = new Set(answers.flatMap(({ transactionId }) => transactionId ?? [])).values();
  const lookups = new Map<string, string>();
  const askers = Array.from({ length: LOOKUPS_AT_ONCE }, async () => {
    for (const id of ids) {
      const mayBeOpen = Date.now() < deadlineOf(id);
      const said = await eventually(() => session.outcome(id)).catch(String);
      lookups.set(id, said === "unknown" && mayBeOpen ? "open" : said);
    }
  });
  await Promise.all(askers);
  return lookups;
}
