set -eu
# The first start makes the cluster aside and then renames it, so that a crash leaves no half of one.
if [ ! -d "$PGDATA" ]; then
  rm -rf "$PGDATA.new"
  initdb --pgdata "$PGDATA.new" --username postgres --encoding UTF8 --no-locale --auth reject
  echo "host all all all scram-sha-256" >"$PGDATA.new/pg_hba.conf"
  echo "local all postgres trust" >>"$PGDATA.new/pg_hba.conf"
  postgres --single -D "$PGDATA.new" -c exit_on_error=on postgres >/dev/null <<SQL
CREATE ROLE cufflink LOGIN PASSWORD '$CUFFLINK_PASSWORD'
CREATE ROLE bank LOGIN PASSWORD '$BANK_PASSWORD'
CREATE DATABASE cufflink OWNER cufflink
CREATE DATABASE bank_10000 OWNER bank
CREATE DATABASE bank_20000 OWNER bank
REVOKE CONNECT ON DATABASE cufflink FROM PUBLIC
SQL
  mv "$PGDATA.new" "$PGDATA"
fi
# A volume's group permissions are widened at each mount, and PostgreSQL refuses them.
chmod 700 "$PGDATA"
exec postgres -c "listen_addresses=*" -c unix_socket_directories=/tmp -c max_connections=300 -c max_prepared_transactions=300
