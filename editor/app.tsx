import type { Session } from "cufflink/client";
import { useEffect, useState } from "react";
import { Catalog } from "./catalog/catalog.ts";
import { type Gateway, GatewayContext } from "./session/gateway.ts";
import { forgetSession, resumeSession } from "./session/kept-session.ts";
import { Logon } from "./session/logon.tsx";
import { Workspace } from "./workspace.tsx";

export function App() {
  const [gateway, setGateway] = useState<Gateway>();
  const [resuming, setResuming] = useState(true);
  /** Why the session ended, if not by logging off. The workspace then stays behind the logon, with its unsaved work. */
  const [ending, setEnding] = useState<string>();

  const enter = (session: Session): void => {
    const catalog = gateway?.catalog ?? new Catalog(session);
    catalog.session = session;
    setGateway({ session, catalog });
    setEnding(undefined);
  };
  const logOff = (): void => {
    forgetSession();
    setGateway(undefined);
    void gateway?.session.close();
  };

  useEffect(() => {
    void resumeSession().then((session) => {
      if (session !== undefined) setGateway({ session, catalog: new Catalog(session) });
      setResuming(false);
    });
  }, []);
  useEffect(
    () =>
      gateway?.session.onStateChange((state, cause) => {
        if (state === "closed") setEnding(cause?.message ?? "it was closed");
      }),
    [gateway],
  );

  if (resuming) return null;
  const loggedOn = gateway !== undefined && ending === undefined;
  return (
    <>
      {!loggedOn && <Logon ending={ending} onSession={enter} />}
      {gateway && (
        <GatewayContext value={gateway}>
          <Workspace hidden={!loggedOn} onLogOff={logOff} />
        </GatewayContext>
      )}
    </>
  );
}
