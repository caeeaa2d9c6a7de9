/** Only text with one of these words needs a closer look. */
const SUSPECT = /\b(commit|end|abort|rollback|begin|start|prepare)\b/i;

const CONTROL = /^(commit|end|abort|begin|start|prepare transaction|rollback(?!( work| transaction)? to\b))\b/;

const TOKEN = new RegExp(
  [
    String.raw`--[^\n\r]*`,
    String.raw`/\*`,
    String.raw`[eE]'(?:[^'\\]+|\\.|'')*'?`,
    "'[^']*'?",
    '"[^"]*"?',
    String.raw`\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$`,
    String.raw`[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*`,
    String.raw`\S`,
  ].join("|"),
  "gs",
);

const LEADING_TOKENS = 3;

/** The first statement in the text that would begin or end a transaction, such as "COMMIT". Savepoints pass. */
export function transactionControlIn(sql: string): string | undefined {
  if (!SUSPECT.test(sql)) return undefined;
  for (const opening of statementOpenings(sql)) {
    const found = CONTROL.exec(opening.join(" ").toLowerCase());
    if (found !== null) return found[0].toUpperCase();
  }
  return undefined;
}

function* statementOpenings(sql: string): Generator<string[]> {
  let opening: string[] = [];
  for (let position = 0; ; ) {
    TOKEN.lastIndex = position;
    const token = TOKEN.exec(sql)?.[0];
    if (token === undefined) return yield opening;
    position = TOKEN.lastIndex;
    if (token === ";") {
      yield opening;
      opening = [];
    } else if (token === "/*") {
      position = endOfComment(sql, position);
    } else if (token.length > 1 && token.startsWith("$")) {
      const closing = sql.indexOf(token, position);
      position = closing < 0 ? sql.length : closing + token.length;
    } else if (!token.startsWith("--") && opening.length < LEADING_TOKENS) {
      opening.push(token);
    }
  }
}

/** PostgreSQL's block comments nest. */
function endOfComment(sql: string, start: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  for (let depth = 1; depth > 0; ) {
    const mark = marks.exec(sql)?.[0];
    if (mark === undefined) return sql.length;
    depth += mark === "/*" ? 1 : -1;
  }
  return marks.lastIndex;
}
