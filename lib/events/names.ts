/** Names that begin with a dot are Cufflink's own: only it posts them, and only admins hear them. */
export function isSystemEvent(name: string): boolean {
  return name.startsWith(".");
}
