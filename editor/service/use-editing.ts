import { useMemo, useState } from "react";
import { isSame } from "../../lib/definitions/equality.ts";
import { editsToStore, type Service } from "../catalog/catalog.ts";
import { navigate } from "../routing/route.ts";
import { useCatalog, useGateway } from "../session/gateway.ts";
import { useAction } from "../ui/use-action.ts";
import { blankService, draftOf, problemsOf } from "./draft.ts";
import { merge } from "./merge.ts";

export type Editing = ReturnType<typeof useEditing>;

/** The editing of one service: `current` as the repository has it now, or undefined for a new one. */
export function useEditing(current: Service | undefined, packageName = "") {
  const { catalog } = useGateway();
  const { services } = useCatalog();
  const blank = useMemo(() => blankService(packageName), [packageName]);
  /** The version that the draft started from. */
  const [base, setBase] = useState(current);
  const [draft, setDraft] = useState(() => draftOf(current?.definition ?? blank));
  const saving = useAction();
  const unsaved = useMemo(() => !isSame(draft, base?.definition ?? blank), [draft, base, blank]);
  const nameIsTaken = !saving.busy && draft.name !== base?.name && services.has(draft.name);
  const problems = useMemo(() => problemsOf(draft, nameIsTaken), [draft, nameIsTaken]);

  const discard = (): void => {
    setBase(current);
    setDraft(draftOf(current?.definition ?? blank));
  };
  const overtaken = !saving.busy && current?.version !== base?.version;
  if (overtaken && !unsaved) discard();

  return {
    base,
    draft,
    setDraft,
    problems,
    unsaved,
    saving,
    /** Somebody else has changed or deleted the service under unsaved work. */
    conflict: overtaken && unsaved,
    discard,
    /** Settles a conflict, and saves nothing yet. */
    keepMine(): void {
      if (current) setDraft(draftOf(base ? merge(base.definition, draft, current.definition) : draft));
      setBase(current);
    },
    save(): void {
      saving.run(async () => {
        await catalog.edit({ services: editsToStore(draft, base) });
        const stored = catalog.state.services.get(draft.name);
        if (stored && isSame(stored.definition, draft)) setBase(stored);
        if (draft.name !== base?.name) navigate("services", draft.name);
      });
    },
  };
}
