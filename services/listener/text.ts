export const MAX_NAME_LENGTH = 127;
/** An identity provider's subject may have 255 characters, and gets a prefix. */
export const MAX_USER_LENGTH = 260;

/** Controls, and the marks that hide or reorder text. Joiners stay, as some scripts need them. */
const UNPRINTABLE = /[\p{Cc}\u200b\u200e\u200f\u2028-\u202e\u2060-\u2069\ufeff]/gu;

/** Fit for a table, a log and a terminal. One NUL would fail the statement that a whole batch shares. */
export function isPlainText(text: string, maxLength: number): boolean {
  return text.length <= maxLength && text.search(UNPRINTABLE) === -1;
}

/** For text that only informs, and is not worth a refusal. */
export function toPlainText(text: string, maxLength: number): string {
  return text.slice(0, maxLength).replace(UNPRINTABLE, " ").toWellFormed();
}
