-- One row. A listener locks it before it writes any table here, so writers take turns.
CREATE TABLE cufflink_listener.pool (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  -- Rises with every change that the other listeners must act on.
  version bigint NOT NULL DEFAULT 0,
  policy_state jsonb NOT NULL DEFAULT '{"needed": 0, "recent": []}'
);
INSERT INTO cufflink_listener.pool DEFAULT VALUES;

-- The listeners, and what waits at each for a handler.
CREATE TABLE cufflink_listener.replicas (
  id text PRIMARY KEY,
  has_driver boolean NOT NULL,
  waiting_logons integer NOT NULL,
  waiting_resumes integer NOT NULL,
  started_at timestamptz NOT NULL DEFAULT now(),
  seen_at timestamptz NOT NULL DEFAULT now()
);

-- The parts that are running.
CREATE TABLE cufflink_listener.members (
  id text PRIMARY KEY,
  name text NOT NULL,
  address text NOT NULL,
  pid bigint NOT NULL,
  state text NOT NULL,
  was_ready boolean NOT NULL,
  -- The stream that speaks for it. Null while it moves to another listener.
  stream_id text,
  seen_at timestamptz NOT NULL
);

CREATE TABLE cufflink_listener.sessions (
  id text COLLATE "C" PRIMARY KEY,
  token_hash bytea NOT NULL UNIQUE,
  user_name text NOT NULL,
  roles text[] NOT NULL,
  mode smallint NOT NULL,
  idle_timeout_ms integer NOT NULL,
  -- How long it lives without a connection.
  linger_ms integer NOT NULL,
  -- An admin's session that stands outside the count.
  reserved boolean NOT NULL,
  source text NOT NULL,
  -- No foreign key: a session outlives its handler.
  handler_id text NOT NULL,
  started_at timestamptz NOT NULL DEFAULT now(),
  -- Null while it is connected to its handler.
  detached_at timestamptz DEFAULT now()
) WITH (fillfactor = 70);
CREATE INDEX ON cufflink_listener.sessions (handler_id);

-- Sessions that ended lately, for the listeners that must tell their handlers.
CREATE TABLE cufflink_listener.endings (
  position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  session_id text NOT NULL,
  reason text NOT NULL,
  ended_at timestamptz NOT NULL DEFAULT now()
);

-- The count of sessions by handler, kept by triggers so that a logon never counts rows.
CREATE TABLE cufflink_listener.loads (
  handler_id text,
  reserved boolean,
  sessions integer NOT NULL,
  PRIMARY KEY (handler_id, reserved)
);

CREATE FUNCTION cufflink_listener.count_sessions() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO cufflink_listener.loads AS loads
  SELECT handler_id, reserved, count(*) * TG_ARGV[0]::integer FROM changed GROUP BY handler_id, reserved
  ON CONFLICT (handler_id, reserved) DO UPDATE SET sessions = loads.sessions + excluded.sessions;
  DELETE FROM cufflink_listener.loads WHERE sessions = 0;
  RETURN NULL;
END $$;

CREATE FUNCTION cufflink_listener.count_moves() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO cufflink_listener.loads AS loads
  SELECT handler_id, reserved, sum(change)
  FROM (
    SELECT handler_id, reserved, 1 AS change FROM arrived UNION ALL SELECT handler_id, reserved, -1 FROM departed
  ) AS changes
  GROUP BY handler_id, reserved HAVING sum(change) <> 0
  ON CONFLICT (handler_id, reserved) DO UPDATE SET sessions = loads.sessions + excluded.sessions;
  IF FOUND THEN
    DELETE FROM cufflink_listener.loads WHERE sessions = 0;
  END IF;
  RETURN NULL;
END $$;

CREATE TRIGGER count_started AFTER INSERT ON cufflink_listener.sessions REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION cufflink_listener.count_sessions('1');
CREATE TRIGGER count_ended AFTER DELETE ON cufflink_listener.sessions REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION cufflink_listener.count_sessions('-1');
CREATE TRIGGER count_moved AFTER UPDATE ON cufflink_listener.sessions
  REFERENCING OLD TABLE AS departed NEW TABLE AS arrived
  FOR EACH STATEMENT EXECUTE FUNCTION cufflink_listener.count_moves();
