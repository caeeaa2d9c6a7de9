import type { Command } from "commander";
import { addExamples, tell } from "../usage.ts";

export function addInitCommand(program: Command): void {
  const command = program
    .command("init")
    .summary("Make a project with a first service and a first client")
    .description(
      "Make a project: a service with a database, a client, a Dockerfile and a Kubernetes manifest. " +
        "It depends on a copy of this Cufflink, which it holds. No file is ever overwritten.",
    )
    .argument("[DIR]", "Its folder, which is made if need be", ".");
  addExamples(command, ["cufflink init shop", "cufflink init"]);
  command.action(async (folder: string) => {
    const { createProject, nextSteps } = await import("../init/project.ts");
    const project = await createProject(folder);
    process.stdout.write(project.written.map((file) => `${file}\n`).join(""));
    tell(nextSteps(project));
  });
}
