import { useEffect, useState } from "react";

/** The segments of the address after "#/". There they reach no server, and any name can be one. */
export type Route = readonly string[];

/** While there is unsaved work: tells the routes at which it would be kept. */
let keepsWork: ((route: Route) => boolean) | undefined;

export function hrefOf(...route: Route): string {
  return `#/${route.map((segment) => encodeURIComponent(segment.toWellFormed())).join("/")}`;
}

function currentRoute(): Route {
  try {
    return location.hash.split("/").slice(1).filter(Boolean).map(decodeURIComponent);
  } catch {
    return [location.hash];
  }
}

/** Goes there without asking: the caller has saved or dropped the work. */
export function navigate(...route: Route): void {
  keepsWork = undefined;
  location.hash = hrefOf(...route);
}

export function hasUnsavedWork(): boolean {
  return keepsWork !== undefined;
}

/** While `unsaved`, leaving the page at `kind` and `name` asks first. */
export function useLeaveGuard(unsaved: boolean, kind: string, name: string): void {
  useEffect(() => {
    if (!unsaved) return;
    keepsWork = (route) => route[0] === kind && (route[1] ?? "") === name;
    const warn = (event: Event): void => event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => {
      keepsWork = undefined;
      removeEventListener("beforeunload", warn);
    };
  }, [unsaved, kind, name]);
}

/** When `blocked`, the address has changed and the route waits for `leave` or `stay`. */
export function useRoute() {
  const [route, setRoute] = useState(currentRoute);
  const [blocked, setBlocked] = useState(false);
  useEffect(() => {
    const follow = (): void => {
      const next = currentRoute();
      const losesWork = keepsWork?.(next) === false;
      setBlocked(losesWork);
      if (!losesWork) setRoute(next);
    };
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return {
    route,
    blocked,
    leave(): void {
      setBlocked(false);
      setRoute(currentRoute());
    },
    stay(): void {
      setBlocked(false);
      history.pushState(null, "", hrefOf(...route));
    },
  };
}
