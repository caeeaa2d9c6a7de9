-- Up Migration

-- One row. Every change locks it first and gives it a new version, so writers take turns and a reader
-- learns from one value whether anything changed. A version is random, and so survives a restore.
CREATE TABLE cufflink_repository.catalog (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  version uuid NOT NULL DEFAULT gen_random_uuid()
);
INSERT INTO cufflink_repository.catalog DEFAULT VALUES;

CREATE TABLE cufflink_repository.packages (
  name text PRIMARY KEY
);

CREATE TABLE cufflink_repository.services (
  name text PRIMARY KEY,
  package text NOT NULL REFERENCES cufflink_repository.packages,
  exported boolean NOT NULL,
  -- A cufflink.v1.ServiceDefinition. It holds the parameters too.
  encoded bytea NOT NULL,
  digest text NOT NULL
);
CREATE INDEX ON cufflink_repository.services (package);

-- One row for each change of a service. It holds both sides, so it stays whole when older rows are dropped.
CREATE TABLE cufflink_repository.history (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  service text NOT NULL,
  before bytea,
  after bytea,
  author text NOT NULL,
  at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON cufflink_repository.history (service, id);

CREATE TABLE cufflink_repository.adverts (
  id text PRIMARY KEY,
  name text NOT NULL,
  address text NOT NULL,
  -- A cufflink.v1.Advert.
  encoded bytea NOT NULL,
  digest text NOT NULL,
  expires_at timestamptz NOT NULL
);

-- One row. A gap between sweeps is a time in which servers could not renew their leases.
CREATE TABLE cufflink_repository.sweeps (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  last_at timestamptz NOT NULL DEFAULT now(),
  unbroken_since timestamptz NOT NULL DEFAULT now()
);
INSERT INTO cufflink_repository.sweeps DEFAULT VALUES;
