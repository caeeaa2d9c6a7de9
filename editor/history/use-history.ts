import { useCallback } from "react";
import type { HistoryPage } from "../../lib/gen/cufflink/v1/repository.ts";
import { useCatalog, useGateway } from "../session/gateway.ts";
import { type Loaded, useLoaded } from "../ui/use-action.ts";

/** A page of one service's history, or of everything's. It is read again whenever the catalog changes. */
export function useHistory(service: string, before: string): Loaded<HistoryPage> {
  const { session } = useGateway();
  const { revision } = useCatalog();
  return useLoaded(
    // biome-ignore lint/correctness/useExhaustiveDependencies: a new revision is the reason to read again
    useCallback(
      () => session.admin({ $case: "history", value: { service, before, id: "" } }, "history"),
      [session, service, before, revision],
    ),
  );
}
