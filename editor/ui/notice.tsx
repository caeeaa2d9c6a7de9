import { CufflinkError } from "cufflink/client";
import type { ReactNode } from "react";
import { messageOf } from "../../lib/errors/cufflink-error.ts";

/** Shows nothing without an error. */
export function ErrorNotice({ error, lead }: { error: unknown; lead?: string }) {
  if (error === undefined) return null;
  return (
    <p className="notice error" role="alert">
      {lead && `${lead}: `}
      {messageOf(error)} {error instanceof CufflinkError && <code>{error.errno}</code>}
    </p>
  );
}

export function Empty({ children }: { children: ReactNode }) {
  return <p className="empty">{children}</p>;
}

export function Badge({
  tone = "plain",
  children,
}: {
  tone?: "plain" | "good" | "warning" | "error";
  children: ReactNode;
}) {
  return <span className={`badge ${tone}`}>{children}</span>;
}
