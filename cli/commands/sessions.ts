import type { Command } from "commander";
import type { SessionInfo } from "../../lib/gen/cufflink/v1/listener.ts";
import type { Session } from "../../sdk/client-node/index.ts";
import { addUrlOption, type Target, withAdminSession } from "../session.ts";
import { formatAge, formatTable } from "../table.ts";
import { addExamples, tell } from "../usage.ts";

interface ListedSession {
  readonly id: string;
  readonly user: string;
  readonly roles: readonly string[];
  readonly mode: string;
  readonly connected: boolean;
  readonly handler: string;
  readonly source: string;
  readonly ageMs: number;
}

export function addSessionsCommand(program: Command): void {
  const command = program
    .command("sessions")
    .description("List the sessions, oldest first and without this command's own (admin)")
    .option("--json", "Print JSON")
    .configureHelp({ showGlobalOptions: true });
  addUrlOption(command);
  addExamples(command, ["cufflink sessions", "cufflink sessions end 5f0c2a9e41d7b3866c10 --reason maintenance"]);
  command.action(async (options: Target & { json?: boolean }) => {
    const sessions = await withAdminSession(options, listSessions);
    process.stdout.write(options.json ? `${JSON.stringify({ sessions })}\n` : asTable(sessions));
  });

  command
    .command("end")
    .description("End a session: its transactions roll back, and its token stops working (admin)")
    .argument("<ID>", "The session's id, as listed")
    .option("--reason <TEXT>", "What its client is told", "an admin ended it")
    .action(async (sessionId: string, { reason }: { reason: string }) => {
      await withAdminSession(command.opts<Target>(), (admin) =>
        admin.admin({ $case: "endSession", value: { sessionId, reason } }, "done"),
      );
      tell(`ended ${sessionId}`);
    });
}

async function listSessions(admin: Session): Promise<ListedSession[]> {
  const { ConnectionMode } = await import("../../lib/gen/cufflink/v1/session.ts");
  const all: SessionInfo[] = [];
  let after = "";
  do {
    const page = await admin.admin({ $case: "listSessions", value: { after } }, "sessions");
    all.push(...page.sessions);
    after = page.next;
  } while (after !== "");
  return all
    .flatMap(({ session, connected, handlerId: handler, source, ageMs }) => {
      if (session === undefined || session.id === admin.id) return [];
      const mode = session.mode === ConnectionMode.RECONNECT ? "reconnect" : "retained";
      return [{ id: session.id, user: session.user, roles: session.roles, mode, connected, handler, source, ageMs }];
    })
    .sort((a, b) => b.ageMs - a.ageMs);
}

function asTable(sessions: readonly ListedSession[]): string {
  const rows = sessions.map(({ id, user, mode, connected, handler, source, ageMs }) => [
    id,
    user || "-",
    mode,
    connected ? "connected" : "away",
    handler,
    source,
    formatAge(ageMs),
  ]);
  return formatTable([["ID", "USER", "MODE", "STATE", "HANDLER", "SOURCE", "AGE"], ...rows]);
}
