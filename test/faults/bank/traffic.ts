import { setTimeout as sleep } from "node:timers/promises";
import type { Random } from "../rig/random.ts";
import { ACCOUNTS_PER_BRANCH, FIRST_ACCOUNTS } from "./bank.ts";
import { type Answer, type Attempted, type Transfer, verdictOf } from "./history.ts";
import { type Door, keyedWays, ways } from "./ways.ts";

const MAX_KEYED_ATTEMPTS = 4;
const OVERDRAFT_CENTS = 1_000_000_000;
/** Without it an outage would fill the history with requests that were refused at the door. */
const PAUSE_AFTER_FAILURE_MS = 250;

/** Three in four cross from one database to the other. */
export function randomTransfer(id: string, random: Random): Transfer {
  const [here, there] = random.shuffled(FIRST_ACCOUNTS) as [number, number];
  const accountIn = (first: number): number => first + random.between(0, ACCOUNTS_PER_BRANCH - 1);
  const cents = random.oneIn(40) ? OVERDRAFT_CENTS : random.between(1, 500);
  return { id, from: accountIn(here), to: accountIn(random.oneIn(4) ? here : there), cents };
}

export async function makeTransfer(door: Door, id: string, random: Random): Promise<Attempted> {
  const transfer = randomTransfer(id, random);
  if (random.oneIn(3)) {
    const way = random.pick(Object.keys(keyedWays)) as keyof typeof keyedWays;
    const answers = await insist(() => keyedWays[way](door, transfer, `key ${id}`), random);
    return { ...transfer, way: `${way} with a key`, answers };
  }
  const committing = Object.keys(ways).filter((way) => way !== "rollback");
  const way = (random.oneIn(20) ? "rollback" : random.pick(committing)) as keyof typeof ways;
  return { ...transfer, way, answers: [await pauseIfFailed(ways[way](door, transfer))] };
}

/** Sends a keyed request until it commits. An impatient client also sends two at once, or one more afterwards. */
async function insist(send: () => Promise<Answer>, random: Random): Promise<Answer[]> {
  const answers: Answer[] = [];
  do {
    const copies = Array.from({ length: random.oneIn(8) ? 2 : 1 }, () => pauseIfFailed(send()));
    answers.push(...(await Promise.all(copies)));
  } while (verdictOf(answers) !== "committed" && answers.length < MAX_KEYED_ATTEMPTS);
  if (random.oneIn(8)) answers.push(await send());
  return answers;
}

export async function pauseIfFailed(attempt: Promise<Answer>): Promise<Answer> {
  const answer = await attempt;
  if (answer.told !== "committed") await sleep(PAUSE_AFTER_FAILURE_MS);
  return answer;
}
