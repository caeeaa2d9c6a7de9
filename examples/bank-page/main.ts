// The bank in a browser: a transfer across two databases, and balances that follow by events.
import { connect, ServiceFailure, type Session } from "cufflink/client";

const ACCOUNTS = [10000, 20000];
const form = document.querySelector("form") as HTMLFormElement;
const button = document.querySelector("button") as HTMLButtonElement;

function show(id: string, text: string): void {
  (document.getElementById(id) as HTMLElement).textContent = text;
}

function showError(error: Error): void {
  show("outcome", error instanceof ServiceFailure ? `Refused: ${error.data.STATLIN}` : error.message);
}

let reading = Promise.resolve();

/** An event says that a balance has moved, and the bank says where to. One read at a time keeps them in order. */
function refresh(session: Session, accounts: number[]): void {
  for (const account of accounts) {
    reading = reading
      .then(() => session.call("INQUIRY", { ACCOUNT_ID: account }))
      .then(({ data }) => show(`balance-${account}`, data.SBALANCE), showError);
  }
}

async function transfer(session: Session, from: number, amount: string): Promise<void> {
  const to = ACCOUNTS.find((account) => account !== from) as number;
  // If the handler dies under it, the transaction runs again, and its key sees to it that the money moves once.
  const once = { idempotencyKey: crypto.randomUUID(), retries: 5 };
  await session.transaction((tx) => tx.call("TRANSFER", { ACCOUNT_ID: [from, to], SAMOUNT: amount }), once);
  show("outcome", `Moved $${amount} from ${from} to ${to}.`);
}

async function start(): Promise<void> {
  // The relay serves this page at /app/. The session finds another handler by itself whenever it loses one.
  const session = await connect("..");
  session.onStateChange((state) => show("state", state));
  show("state", session.state);

  // Subscribe first and then read, so that no change falls between the two.
  const filter = ACCOUNTS.map((account) => `ACCOUNT_ID == ${account}`).join(" || ");
  const onGap = (): void => refresh(session, ACCOUNTS);
  await session.subscribe("BANK\\..*", { filter, onGap }, ({ data }) => refresh(session, [data.ACCOUNT_ID]));
  refresh(session, ACCOUNTS);

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const fields = new FormData(form);
    button.disabled = true;
    show("outcome", "Transferring…");
    await transfer(session, Number(fields.get("from")), String(fields.get("amount"))).catch(showError);
    button.disabled = false;
  });
  button.disabled = false;
}

start().catch(showError);
