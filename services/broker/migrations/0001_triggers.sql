CREATE TABLE cufflink_broker.triggers (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL UNIQUE,
  expression text NOT NULL,
  filter text NOT NULL,
  service text NOT NULL,
  -- Every matching event up to here has been put in `calls`.
  cursor text NOT NULL,
  last_gap text NOT NULL DEFAULT ''
);

-- Calls that have yet to succeed. Each holds its event, and so outlives the stream's retention.
CREATE TABLE cufflink_broker.calls (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  trigger_id bigint NOT NULL REFERENCES cufflink_broker.triggers ON DELETE CASCADE,
  event_id text NOT NULL,
  -- UTF-8. A name may hold a NUL, which text cannot.
  event_name bytea NOT NULL,
  event bytea NOT NULL,
  attempts integer NOT NULL DEFAULT 0,
  error text NOT NULL DEFAULT '',
  -- When any broker may take it. The one that is making the call keeps pushing this back.
  due_at timestamptz NOT NULL DEFAULT now(),
  UNIQUE (trigger_id, event_id)
);

CREATE INDEX calls_due ON cufflink_broker.calls (trigger_id, due_at, id);
