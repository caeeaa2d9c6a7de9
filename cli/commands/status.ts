import type { Command } from "commander";
import type { Component, Status } from "../../lib/gen/cufflink/v1/listener.ts";
import { addUrlOption, type Target, withAdminSession } from "../session.ts";
import { formatTable } from "../table.ts";
import { addExamples } from "../usage.ts";

/** The order in which a call meets them. */
const ORDER = ["relay", "adapter", "listener", "handler", "repository", "coordinator", "broker", "server"];

export function addStatusCommand(program: Command): void {
  const command = program
    .command("status")
    .description("List the running parts and app servers (admin)")
    .option("--json", "Print JSON");
  addUrlOption(command);
  addExamples(command, ["cufflink status", "cufflink status --json | jq '.components[].pid'"]);
  command.action(async (options: Target & { json?: boolean }) => {
    const status = await withAdminSession(options, (session) =>
      session.admin({ $case: "status", value: {} }, "status"),
    );
    const sorted = { ...status, components: status.components.toSorted(inOrder) };
    process.stdout.write(options.json ? asJson(sorted) : asTable(sorted));
  });
}

function inOrder(a: Component, b: Component): number {
  return ORDER.indexOf(a.name) - ORDER.indexOf(b.name) || a.label.localeCompare(b.label) || a.pid - b.pid;
}

function asJson({ components, multiplex, wantedHandlers }: Status): string {
  const listed = components.map(({ name, pid, state, sessions, id, address, label }) => {
    return { name, pid, state, sessions, id, address, label: label || undefined };
  });
  return `${JSON.stringify({ components: listed, multiplex, wantedHandlers })}\n`;
}

function asTable({ components, multiplex, wantedHandlers }: Status): string {
  const rows = components.map(({ name, label, pid, state, sessions, address }) => [
    `${name} ${label}`.trim(),
    pid,
    state,
    name === "handler" ? sessions : "",
    address,
  ]);
  const table = formatTable([["NAME", "PID", "STATE", "SESSIONS", "ADDRESS"], ...rows]);
  return `${table}\nHandlers wanted: ${wantedHandlers}, of up to ${multiplex} sessions each\n`;
}
