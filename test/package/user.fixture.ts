import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { chownSync, cpSync, existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../lib/part/package.ts";
import { descendantsOf, type Env, NO_SECRETS, Program, scratchFolder } from "../harness/index.ts";
import { allEnd } from "../up/up.fixture.ts";

export interface Account {
  readonly name: string;
  readonly uid?: number;
  readonly gid?: number;
}

/** Whoever runs the tests, and for root, who can become another user, an ordinary one too. */
export function accountsToTry(): Account[] {
  if (process.getuid() !== 0) return [{ name: "an ordinary user" }];
  const id = (flag: string) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));
  return [{ name: "root" }, { name: "an ordinary user", uid: id("-u"), gid: id("-g") }];
}

/** Someone with a new home of mode 0700, and so with nothing in any cache. */
export class User {
  readonly home = scratchFolder();
  readonly #account: Account;

  constructor(account: Account) {
    this.#account = account;
    chownSync(this.home, account.uid ?? -1, account.gid ?? -1);
  }

  start(cwd: string, command: string, ...args: string[]): Program {
    return this.#start(cwd, {}, command, args);
  }

  /** Runs lines as if they were typed, until one fails. */
  shell(cwd: string, lines: string, env: Env = {}): Program {
    return this.#start(cwd, env, "sh", ["-ec", lines]);
  }

  #start(cwd: string, given: Env, command: string, args: readonly string[]): Program {
    const { uid, gid } = this.#account;
    const fromOurMake = { MAKEFLAGS: undefined, MAKELEVEL: undefined, ARGS: undefined };
    const env = { ...fromOurMake, HOME: this.home, XDG_CACHE_HOME: undefined, npm_config_cache: undefined };
    return new Program(command, args, { cwd, uid, gid, env: { ...env, ...NO_SECRETS, ...given } });
  }

  /** Resolves to the stdout of a command, which must succeed. */
  run(cwd: string, command: string, ...args: string[]): Promise<string> {
    return outputOf(this.start(cwd, command, ...args));
  }

  /** Much quicker, for several installs, than the removal of scratch folders at exit. */
  async removeHome(): Promise<void> {
    await outputOf(new Program("rm", ["-rf", this.home]));
  }

  folder(name: string): string {
    const path = join(this.home, name);
    mkdirSync(path);
    chownSync(path, this.#account.uid ?? -1, this.#account.gid ?? -1);
    return path;
  }

  /** A repository of the working tree as it is now, so that changes are tested before they are committed. */
  async checkout(): Promise<string> {
    const path = this.folder("checkout");
    const list = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
    const files = execFileSync("git", list, { cwd: packagePath(), encoding: "utf8" }).split("\0");
    for (const file of files.filter((each) => each !== "" && existsSync(packagePath(each)))) {
      cpSync(packagePath(file), join(path, file));
    }
    const { uid, gid } = this.#account;
    if (uid !== undefined) execFileSync("chown", ["-R", `${uid}:${gid}`, path]);
    await this.run(path, "git", "init", "--quiet");
    await this.run(path, "git", "add", "--all");
    await this.run(path, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "Test");
    return path;
  }
}

/** Resolves to the stdout of a program, which must succeed. */
export async function outputOf(program: Program): Promise<string> {
  const status = await program.exited;
  assert.equal(status, 0, `${program.child.process.spawnargs.join(" ")}\n${program.stdout}${program.stderr}`);
  return program.stdout;
}

/** Signals the whole process group, as a terminal does, and waits until nothing of it is left. */
export async function pressCtrlC(program: Program): Promise<void> {
  const processes = descendantsOf(program.pid);
  if (program.child.alive) process.kill(-program.pid, "SIGINT");
  await program.exited;
  await allEnd(processes);
}
