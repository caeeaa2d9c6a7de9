import { quoteName } from "../../buffers/field.ts";
import type { Draft } from "../draft.ts";
import type { Report } from "../report.ts";
import type { DefinitionLimits } from "../validate.ts";
import { addEntry, type Block, newBlock } from "./blocks.ts";
import { isServiceKey } from "./keys.ts";
import { type Dialect, type Statement, statementsOf } from "./lines.ts";
import { draftOf } from "./to-draft.ts";

/** Reads the file of Jolt's bulk loader. */
export function readBulk(text: string, report: Report, limits: DefinitionLimits): Draft[] {
  return readServices(text, "bulk", report, limits);
}

/** Reads a service metadata file (.mif), which is a bulk file with more keywords. */
export function readMetadata(text: string, report: Report, limits: DefinitionLimits): Draft[] {
  return readServices(text, "metadata", report, limits);
}

function readServices(text: string, dialect: Dialect, report: Report, limits: DefinitionLimits): Draft[] {
  const drafts: Draft[] = [];
  let service: OpenService | undefined;
  let packageName = "";
  const close = (): void => {
    if (service === undefined) return;
    const { block } = service;
    const draft = service.close();
    if (draft === undefined) return;
    drafts.push(draft);
    if (dialect === "metadata" && !block.entries.has("export")) {
      report.recurring(block.line, "the service has no export=Y, so only an admin or another service may call it");
    }
  };
  for (const statement of statementsOf(text, dialect, report)) {
    if (statement.key === "package") packageName = statement.value;
    else if (statement.key === "service") {
      close();
      service = new OpenService(newBlock(statement.value, statement.line), packageName, report, limits);
    } else if (service === undefined) report.error(statement.line, `${statement.key} comes before any service= line`);
    else service.add(statement);
  }
  close();
  return drafts;
}

/** Gathers the lines of one service. */
class OpenService {
  readonly block: Block;
  readonly #package: string;
  readonly #report: Report;
  readonly #limits: DefinitionLimits;
  /** The parameters whose members are being read, outermost first, each with the line of its "(". */
  readonly #parents: { readonly block: Block; readonly line: number }[] = [];

  constructor(block: Block, packageName: string, report: Report, limits: DefinitionLimits) {
    this.block = block;
    this.#package = packageName;
    this.#report = report;
    this.#limits = limits;
  }

  add(statement: Statement): void {
    const { line } = statement;
    const report = this.#report;
    const siblings = (this.#parents.at(-1)?.block ?? this.block).parameters;
    const parameter = siblings.at(-1);
    if (!("value" in statement)) {
      if (statement.key === "(") this.#open(parameter, line);
      else if (this.#parents.pop() === undefined) report.error(line, "this ) has no ( before it");
      return;
    }
    const { key, value } = statement;
    if (key === "param") siblings.push(newBlock(value, line));
    else if (isServiceKey(key)) {
      if (this.block.parameters.length > 0 && !this.block.entries.has(key)) {
        report.warning(line, `${key} comes after a parameter, and is taken for service ${quoteName(this.block.name)}`);
      }
      addEntry(this.block, statement, report);
    } else if (parameter === undefined) report.error(line, `${key} comes before any param= line that it could be for`);
    else addEntry(parameter, statement, report);
  }

  close(): Draft | undefined {
    for (const { line } of this.#parents) this.#report.error(line, "this ( has no ) before its service ends");
    return draftOf(this.block, this.#package, this.#report);
  }

  /** After an error the members go to a block that nothing holds, so that the ")" still has its match. */
  #open(parameter: Block | undefined, line: number): void {
    const { maxDepth } = this.#limits;
    const depth = this.#parents.length;
    if (depth === maxDepth) this.#report.error(line, `this ( passes the limit of ${maxDepth} nested buffers`);
    else if (parameter === undefined) this.#report.error(line, "this ( follows no parameter");
    this.#parents.push({ block: parameter === undefined || depth >= maxDepth ? newBlock("", line) : parameter, line });
  }
}
