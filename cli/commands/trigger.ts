import type { Command } from "commander";
import type { TriggerRequest, TriggerState } from "../../lib/gen/cufflink/v1/broker.ts";
import { addUrlOption, type Target, withAdminSession } from "../session.ts";
import { formatTable } from "../table.ts";
import { addExamples, wrongUsageIf } from "../usage.ts";

export function addTriggerCommands(program: Command): void {
  const trigger = program.command("trigger").description("Have events call services (admin)");
  addExamples(trigger, [
    `cufflink trigger add audit 'BANK\\..*' AUDIT --filter 'AMOUNT > 1000'`,
    "cufflink trigger list",
    "cufflink trigger remove audit",
  ]);

  addUrlOption(trigger.command("add"))
    .description("Call a service for each matching event from now on, at least once")
    .argument("<NAME>", "The trigger's name")
    .argument("<EXPR>", "A regular expression that matches the whole name of an event")
    .argument("<SERVICE>", "The service that gets the event's data")
    .option("--filter <FILTER>", "A condition on the event's fields")
    .action(async (name: string, expression: string, service: string, options: Target & { filter?: string }) => {
      const value = { name, expression, filter: options.filter ?? "", service };
      await manage(options, { $case: "add", value }).catch(wrongUsageIf("bad-expression"));
    });

  addUrlOption(trigger.command("list"))
    .description("List the triggers, and the calls that keep failing")
    .option("--json", "Print JSON")
    .action(async (options: Target & { json?: boolean }) => {
      const states = await manage(options, { $case: "list", value: {} });
      const triggers = states.map(({ trigger: definition, ...state }) => ({ ...definition, ...state }));
      process.stdout.write(options.json ? `${JSON.stringify({ triggers })}\n` : asTables(states));
    });

  addUrlOption(trigger.command("remove"))
    .description("Remove a trigger, with the calls that it has yet to make")
    .argument("<NAME>", "The trigger's name")
    .action(async (name: string, options: Target) => {
      await manage(options, { $case: "remove", value: name });
    });

  addUrlOption(trigger.command("discard"))
    .description("Give up on a call that keeps failing")
    .argument("<NAME>", "The trigger's name")
    .argument("<EVENT_ID>", "As `trigger list` shows it")
    .action(async (name: string, eventId: string, options: Target) => {
      await manage(options, { $case: "discard", value: { trigger: name, eventId } });
    });
}

function manage(target: Target, action: TriggerRequest["action"]): Promise<TriggerState[]> {
  return withAdminSession(target, async (session) => {
    return (await session.admin({ $case: "trigger", value: { action } }, "triggers")).triggers;
  });
}

function asTables(states: readonly TriggerState[]): string {
  const triggers = states.map(({ trigger, waiting, failing, lastGap }) => {
    const { name = "", expression = "", filter = "", service = "" } = trigger ?? {};
    return [name, expression, filter, service, waiting, failing, lastGap];
  });
  const failures = states.flatMap(({ trigger, failures: calls }) =>
    calls.map(({ eventId, eventName, attempts, nextAttemptInMs, error }) => {
      return [trigger?.name ?? "", eventId, eventName, attempts, `${Math.ceil(nextAttemptInMs / 1000)} s`, error];
    }),
  );
  const table = formatTable([
    ["NAME", "EXPRESSION", "FILTER", "SERVICE", "WAITING", "FAILING", "LAST GAP"],
    ...triggers,
  ]);
  if (failures.length === 0) return table;
  return `${table}\n${formatTable([["TRIGGER", "EVENT ID", "EVENT", "ATTEMPTS", "NEXT IN", "ERROR"], ...failures])}`;
}
