-- Rises with every change of the table access.
ALTER TABLE cufflink_listener.pool ADD COLUMN access_revision bigint NOT NULL DEFAULT 0;

-- Roles, users, rules and blocked names. Listeners read it whole, and check it as a whole before they write.
CREATE TABLE cufflink_listener.access (
  section text CHECK (section IN ('roles', 'users', 'rules', 'blocked')),
  key text COLLATE "C",
  entry jsonb NOT NULL,
  PRIMARY KEY (section, key)
);

ALTER TABLE cufflink_listener.sessions
  ADD COLUMN owner text NOT NULL DEFAULT '',
  -- What its client showed.
  ADD COLUMN proof text NOT NULL DEFAULT 'none',
  -- Tells the password that it logged on with from a later one.
  ADD COLUMN stamp text NOT NULL DEFAULT '',
  -- When its JWT expires, since 1970. 0 is never.
  ADD COLUMN expires_at_ms float8 NOT NULL DEFAULT 0;

-- Failed logons. A crash of PostgreSQL may forget them, and in return a failure costs no flush.
CREATE UNLOGGED TABLE cufflink_listener.logon_failures (
  -- A hash of the user and the source: a name that failed may be a password in the wrong field.
  key text PRIMARY KEY,
  failures integer NOT NULL,
  expires_at timestamptz NOT NULL
);

CREATE TABLE cufflink_listener.audit (
  position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  at timestamptz NOT NULL DEFAULT now(),
  user_name text NOT NULL,
  session_id text NOT NULL,
  source text NOT NULL,
  action text NOT NULL,
  detail text NOT NULL,
  outcome text NOT NULL
);
