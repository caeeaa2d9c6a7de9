-- Up Migration

-- A transaction's id begins with its deadline in hex, so ids compare with this as deadlines do with a time.
CREATE FUNCTION cufflink_coordinator.id_at(moment timestamptz) RETURNS text LANGUAGE sql STABLE
  AS $$ SELECT lpad(to_hex((extract(epoch FROM moment) * 1000)::bigint), 12, '0') $$;

-- One row.
CREATE TABLE cufflink_coordinator.installation (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  id text NOT NULL DEFAULT left(md5(gen_random_uuid()::text), 16),
  -- The greatest id whose decision has been dropped. Up to it, a missing row proves nothing.
  horizon text COLLATE "C" NOT NULL DEFAULT ''
);
INSERT INTO cufflink_coordinator.installation DEFAULT VALUES;

-- The first row for an id stands. Only "delegated" ever changes, to what the one branch did.
CREATE TABLE cufflink_coordinator.decisions (
  id text COLLATE "C" PRIMARY KEY,
  verdict text NOT NULL CHECK (verdict IN ('commit', 'abort', 'delegated')),
  decided_at timestamptz NOT NULL DEFAULT now()
);

-- The branches that still need their decision. A row is "done" before its marker goes, and is deleted after.
CREATE TABLE cufflink_coordinator.branches (
  transaction_id text COLLATE "C",
  resource text COLLATE "C",
  state text NOT NULL DEFAULT 'pending' CHECK (state IN ('pending', 'done', 'heuristic-commit', 'heuristic-rollback')),
  announced boolean NOT NULL DEFAULT false,
  PRIMARY KEY (transaction_id, resource)
) WITH (fillfactor = 50);

CREATE TABLE cufflink_coordinator.claims (
  -- A hash of the user and the idempotency key.
  key text COLLATE "C" PRIMARY KEY,
  fingerprint bytea NOT NULL,
  transaction_id text COLLATE "C" NOT NULL,
  -- A cufflink.v1.Receipt, written with the decision to commit.
  receipt bytea
);
CREATE INDEX ON cufflink_coordinator.claims (transaction_id);

CREATE TABLE cufflink_coordinator.outbox (
  position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  transaction_id text COLLATE "C" NOT NULL,
  -- A cufflink.v1.Post.
  encoded bytea NOT NULL,
  stored_at timestamptz NOT NULL DEFAULT now(),
  -- Why the broker last refused it, and when.
  refusal text,
  refused_at timestamptz
);
CREATE INDEX ON cufflink_coordinator.outbox (transaction_id) WHERE refusal IS NOT NULL;

-- One row: the lease on the outbox.
CREATE TABLE cufflink_coordinator.publisher (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  holder text,
  leased_at timestamptz NOT NULL DEFAULT now()
);
INSERT INTO cufflink_coordinator.publisher DEFAULT VALUES;

-- Whatever the server, the role or a pooler has set, a write to the protocol's tables waits for the disk and
-- for synchronous standbys. Losing a write of the publisher's only sends an event again, so those do not.
CREATE FUNCTION cufflink_coordinator.set_synchronous_commit() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_config('synchronous_commit', TG_ARGV[0], true);
  RETURN NULL;
END $$;

CREATE TRIGGER durable BEFORE INSERT OR UPDATE OR DELETE ON cufflink_coordinator.decisions
  FOR EACH STATEMENT EXECUTE FUNCTION cufflink_coordinator.set_synchronous_commit('on');
CREATE TRIGGER durable BEFORE INSERT OR UPDATE ON cufflink_coordinator.branches
  FOR EACH STATEMENT EXECUTE FUNCTION cufflink_coordinator.set_synchronous_commit('on');
CREATE TRIGGER durable BEFORE INSERT OR UPDATE ON cufflink_coordinator.claims
  FOR EACH STATEMENT EXECUTE FUNCTION cufflink_coordinator.set_synchronous_commit('on');
CREATE TRIGGER hasty BEFORE UPDATE ON cufflink_coordinator.publisher
  FOR EACH STATEMENT EXECUTE FUNCTION cufflink_coordinator.set_synchronous_commit('off');
