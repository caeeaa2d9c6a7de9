import { type Command, InvalidArgumentError } from "commander";
import { onStopSignal } from "../../lib/part/supervision.ts";
import type { CufflinkEvent, EventGap, Session } from "../../sdk/client-node/index.ts";
import { addUrlOption, type Target, withAdminSession, withSession } from "../session.ts";
import { addExamples, tell, wrongUsageIf } from "../usage.ts";

interface SubscribeOptions extends Target {
  readonly filter?: string;
  readonly after?: string;
  readonly count?: number;
  readonly admin?: boolean;
}

export function addSubscribeCommand(program: Command): void {
  const command = program
    .command("subscribe")
    .description("Print events as they come, one line of JSON each")
    .argument("<EXPR>", "A regular expression that matches the whole name")
    .option("--filter <FILTER>", "A condition on the event's fields")
    .option("--after <ID>", "Begin with what came after this event or cursor")
    .option("--count <N>", "Stop after this many events", parseCount)
    .option("--admin", "Log on as the admin, who also hears system events");
  addUrlOption(command);
  addExamples(command, [
    `cufflink subscribe 'BANK\\..*' --filter 'AMOUNT > 50'`,
    `cufflink subscribe --admin '\\.SESSION\\..*'`,
  ]);
  command.action((expression: string, options: SubscribeOptions) =>
    (options.admin ? withAdminSession : withSession)(options, (session) => print(session, expression, options)),
  );
}

async function print(session: Session, expression: string, options: SubscribeOptions): Promise<void> {
  const { filter, after } = options;
  let left = options.count ?? Infinity;
  const onGap = ({ reason }: EventGap): void => tell(`cufflink: events may have been missed: ${reason}`);
  const onEvent = (event: CufflinkEvent): void => {
    process.stdout.write(`${event.toJsonText()}\n`);
    if (--left === 0) void subscription.unsubscribe();
  };
  const subscription = await session
    .subscribe(expression, { filter, after, onGap }, onEvent)
    .catch(wrongUsageIf("bad-expression", "bad-cursor"));
  onStopSignal(() => void subscription.unsubscribe());
  tell(`Subscribed at ${subscription.cursor}`);
  const cause = await subscription.closed;
  tell(`To go on from here: --after ${subscription.cursor}`);
  if (cause !== undefined) throw cause;
}

function parseCount(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number above 0.");
}
