import { type Session, securityLevel } from "cufflink/client";
import { useState } from "react";
import icon from "../icon.svg";
import { TextField } from "../ui/field.tsx";
import { ErrorNotice } from "../ui/notice.tsx";
import { useAction, useLoaded } from "../ui/use-action.ts";
import { RELAY_URL } from "./gateway.ts";
import { logOn } from "./kept-session.ts";

const askLevel = () => securityLevel(RELAY_URL);

export function Logon({ ending, onSession }: { ending: string | undefined; onSession(session: Session): void }) {
  const [user, setUser] = useState("admin");
  const [password, setPassword] = useState("");
  const [appPassword, setAppPassword] = useState("");
  const level = useLoaded(askLevel);
  const { run, busy, error } = useAction();
  // The built-in admin needs no application password at any level.
  const mayNeedAppPassword = user !== "admin" && level.value !== "none";

  return (
    <main className="logon">
      <form
        className="card stack"
        onSubmit={(event) => {
          event.preventDefault();
          run(async () => onSession(await logOn({ user, password, appPassword })));
        }}
      >
        <h1 className="brand">
          <img src={icon} alt="" /> Cufflink Repository Editor
        </h1>
        {ending && (
          <p className="notice warning" role="alert">
            Your session has ended: {ending}. Log on again to go on where you were.
          </p>
        )}
        <TextField label="User" value={user} onChange={setUser} autoComplete="username" required />
        <TextField
          label="Password"
          type="password"
          value={password}
          onChange={setPassword}
          autoComplete="current-password"
          autoFocus
          required
        />
        {mayNeedAppPassword && (
          <TextField
            label="Application password, if one is set"
            type="password"
            value={appPassword}
            onChange={setAppPassword}
          />
        )}
        <ErrorNotice error={error ?? level.error} lead="Cannot log on" />
        <button type="submit" className="primary" aria-disabled={busy}>
          {busy ? "Logging on…" : "Log on"}
        </button>
        <p className="muted">
          The password of admin is <code>CUFFLINK_ADMIN_PASSWORD</code>, or the one that <code>cufflink up</code>{" "}
          showed.
          {level.value && ` The security level is ${level.value}.`}
        </p>
      </form>
    </main>
  );
}
