import type { Service } from "../catalog/catalog.ts";
import { DiffView } from "../history/diff-view.tsx";
import { useHistory } from "../history/use-history.ts";
import type { Editing } from "./use-editing.ts";

export function Conflict({ name, editing, theirs }: { name: string; editing: Editing; theirs: Service | undefined }) {
  const author = useHistory(name, "").value?.entries[0]?.author ?? "Somebody";
  return (
    <div className="notice warning stack">
      <p role="alert">
        <strong>
          {author} {theirs ? "changed" : "deleted"} this service while you were editing it.
        </strong>{" "}
        Your changes are still in the form.{" "}
        {theirs ? "Merging keeps both, and yours wherever you both changed one thing." : "Saving them adds it again."}
      </p>
      {theirs && <DiffView before={editing.base?.definition} after={theirs.definition} />}
      <div className="inline">
        <button type="button" className="primary" onClick={editing.keepMine}>
          {theirs ? "Merge with my changes" : "Keep my version"}
        </button>
        <button type="button" onClick={editing.discard}>
          Discard my changes
        </button>
      </div>
    </div>
  );
}
