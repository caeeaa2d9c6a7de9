"""Two-phase commit in one PostgreSQL database. Nothing here depends on what a process remembers."""

import asyncio
import contextlib
import hashlib
import re

import psycopg
from cufflink.v1 import participant_pb2 as wire
from psycopg import sql

MAX_CONTROL_CONNECTIONS = 4
MARKERS = "cufflink_branches.markers"
# Whatever is answered must be on disk first, and no wait for a lock is endless.
SESSION_OPTIONS = "-c synchronous_commit=on -c lock_timeout=5s"

SETUP = f"""SELECT pg_advisory_xact_lock(hashtext('{MARKERS}'));
CREATE SCHEMA IF NOT EXISTS cufflink_branches;
CREATE TABLE IF NOT EXISTS {MARKERS} (
  gid text COLLATE "C" PRIMARY KEY, committed boolean NOT NULL, written_at timestamptz NOT NULL DEFAULT now())"""

FACTS = """SELECT datname, (SELECT system_identifier FROM pg_control_system()) || '/' || oid,
  current_setting('max_prepared_transactions')::int FROM pg_database WHERE datname = current_database()"""

# Fences are kept for a day, so an old branch gets a null here, and fails.
MARK = f"INSERT INTO {MARKERS} VALUES (%s, CASE WHEN clock_timestamp() < now() + interval '2 hours' THEN true END)"

PREPARED = """SELECT gid, extract(epoch FROM clock_timestamp() - prepared)::float8 * 1000 FROM pg_prepared_xacts
  WHERE database = current_database() AND starts_with(gid, %s) ORDER BY prepared LIMIT %s"""


def connect(url):
    return psycopg.AsyncConnection.connect(url, autocommit=True, connect_timeout=5, options=SESSION_OPTIONS)


async def rows(connection, query, *values):
    return await (await connection.execute(query, values)).fetchall()


def gid_of(scope, transaction_id):
    return f"cufflink:{scope.installation}:{scope.resource}:{transaction_id}"


async def ending_of(connection, gid):
    marked = await rows(connection, f"SELECT true FROM {MARKERS} WHERE gid = %s AND committed", gid)
    return wire.BRANCH_STATE_COMMITTED if marked else wire.BRANCH_STATE_ROLLED_BACK


class Database:
    def __init__(self, url, resource):
        self.url = url
        self.resource = resource
        self.control_slots = asyncio.Semaphore(MAX_CONTROL_CONNECTIONS)

    @classmethod
    async def open(cls, url, own_setup):
        async with await connect(url) as connection:
            [(name, fingerprint, max_prepared)] = await rows(connection, FACTS)
            if max_prepared == 0:
                raise RuntimeError(f"max_prepared_transactions is 0 for the database {name}")
            await connection.execute(f"{SETUP}; {own_setup}")
        label = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
        return cls(url, f"{label}-{hashlib.sha256(fingerprint.encode()).hexdigest()[:12]}")

    async def begin(self, timeout_ms):
        connection = await connect(self.url)
        try:
            # If this process hangs, PostgreSQL frees the locks by itself.
            await connection.execute(f"BEGIN; SET LOCAL idle_in_transaction_session_timeout = {timeout_ms + 1000:d}")
        except BaseException:
            await connection.close()
            raise
        return connection

    async def complete(self, connection, branch, one_phase):
        """Prepares or commits an open branch, and closes its connection."""
        gid = gid_of(branch, branch.transaction_id)
        try:
            if not await rows(connection, "SELECT true WHERE pg_current_xact_id_if_assigned() IS NOT NULL"):
                return wire.BRANCH_STATE_READ_ONLY
            await connection.execute(MARK, (gid,))
            if one_phase:
                await connection.execute("COMMIT")
                return wire.BRANCH_STATE_COMMITTED
            await connection.execute(sql.SQL("PREPARE TRANSACTION {}").format(gid))
            return wire.BRANCH_STATE_PREPARED
        finally:
            await connection.close()

    async def finish(self, branch, commit):
        gid = gid_of(branch, branch.transaction_id)
        statement = sql.SQL("COMMIT PREPARED {}" if commit else "ROLLBACK PREPARED {}").format(gid)
        async with self._control() as connection:
            # It is missing when it has ended before, or was never prepared. Either way the marker tells.
            with contextlib.suppress(psycopg.errors.UndefinedObject):
                await connection.execute(statement)
                return wire.BRANCH_STATE_COMMITTED if commit else wire.BRANCH_STATE_ROLLED_BACK
            return await ending_of(connection, gid)

    async def fence(self, branch):
        gid = gid_of(branch, branch.transaction_id)
        async with self._control() as connection:
            # The insert waits for a branch that has written its marker and is committing.
            await connection.execute(f"INSERT INTO {MARKERS} VALUES (%s, false) ON CONFLICT DO NOTHING", (gid,))
            return await ending_of(connection, gid)

    async def recover(self, request):
        prefix = gid_of(request, "")
        markers = f"SELECT gid FROM {MARKERS} WHERE committed AND starts_with(gid, %s) LIMIT %s"
        async with self._control() as connection:
            prepared = await rows(connection, PREPARED, prefix, request.limit)
            committed = await rows(connection, markers, prefix, request.limit)
        return wire.Recovered(
            prepared=[
                wire.PreparedBranch(transaction_id=gid.removeprefix(prefix), age_ms=age) for gid, age in prepared
            ],
            committed=[gid.removeprefix(prefix) for (gid,) in committed],
        )

    async def forget(self, request):
        gids = [gid_of(request, transaction_id) for transaction_id in request.transaction_ids]
        spent = "(committed AND gid = ANY (%s)) OR (NOT committed AND written_at < now() - interval '1 day')"
        async with self._control() as connection:
            await connection.execute(f"DELETE FROM {MARKERS} WHERE {spent}", (gids,))

    @contextlib.asynccontextmanager
    async def _control(self):
        """These statements free the locks that branches wait for, so they never wait for a branch's connection."""
        async with self.control_slots, await connect(self.url) as connection:
            yield connection
