import { type ReactNode, useId, useLayoutEffect, useRef } from "react";
import { ErrorNotice } from "./notice.tsx";
import { useAction } from "./use-action.ts";

interface Props {
  title: string;
  action: string;
  danger?: boolean;
  /** It cannot be submitted as it stands. */
  invalid?: boolean;
  /** What it throws is shown in the dialog. It is for the caller to close the dialog. */
  onSubmit(): unknown;
  onClose(): void;
  children: ReactNode;
}

export function Dialog({ title, action, danger, invalid, onSubmit, onClose, children }: Props) {
  const element = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  const { run, busy, error } = useAction();
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    // Closing it gives the focus back to what opened it.
    return () => dialog?.close();
  }, []);

  return (
    <dialog ref={element} aria-labelledby={titleId} onCancel={onClose}>
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          if (!invalid) run(onSubmit);
        }}
      >
        <h2 id={titleId}>{title}</h2>
        {children}
        <ErrorNotice error={error} />
        <div className="actions">
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" className={danger ? "danger" : "primary"} aria-disabled={busy || invalid}>
            {action}
          </button>
        </div>
      </form>
    </dialog>
  );
}
