import type { Session } from "cufflink/client";
import { createContext, useContext, useSyncExternalStore } from "react";
import type { Catalog, CatalogState } from "../catalog/catalog.ts";

/** The relay that served this page, with any path that a proxy has put before it. */
export const RELAY_URL = new URL(".", location.href).href.replace(/\/$/, "");

export interface Gateway {
  readonly session: Session;
  readonly catalog: Catalog;
}

export const GatewayContext = createContext<Gateway | undefined>(undefined);

export function useGateway(): Gateway {
  return useContext(GatewayContext) as Gateway;
}

export function useCatalog(): CatalogState {
  const { catalog } = useGateway();
  return useSyncExternalStore(catalog.subscribe, () => catalog.state);
}
