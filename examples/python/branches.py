"""The branches that this process holds: one open database transaction for each of Cufflink's."""

import asyncio

from cufflink.v1.failure_pb2 import ERRNO_TPEABORT, ERRNO_TPELIMIT, Failure

MAX_BRANCHES = 32
MAX_REMEMBERED = 10_000


class Refusal(Exception):
    """An error that the caller may see."""

    def __init__(self, errno, reason, message, **more):
        super().__init__(message)
        self.failure = Failure(errno=errno, reason=reason, message=message, **more)


def gone():
    return Refusal(ERRNO_TPEABORT, "aborted", "the transaction's work here was lost or rolled back")


class Branch:
    def __init__(self, owner, deadline):
        self.owner = owner
        self.deadline = deadline
        self.connection = None
        self.turn = asyncio.Lock()
        self.calls = set()


class Branches:
    def __init__(self, database):
        self.database = database
        self.open = {}
        # By transaction: the task that prepared or committed its branch, or None after a rollback.
        self.ended = {}
        self.closing = set()

    async def call(self, transaction, owner, work):
        """Runs work(connection) in the transaction's branch. Anything but a success rolls the branch back."""
        branch = self.open.get(transaction.id) or self._begin(transaction, owner)
        branch.calls.add(asyncio.current_task())
        reply = None
        try:
            async with branch.turn:
                branch.connection = branch.connection or await self.database.begin(transaction.timeout_ms)
                reply = await work(branch.connection)
                return reply
        finally:
            branch.calls.remove(asyncio.current_task())
            if reply is None or reply.failed:
                self.release(transaction.id)

    def release(self, transaction_id):
        """Rolls back a branch that is still open, and refuses the transaction's later calls."""
        branch = self._end(transaction_id)
        if branch is not None:
            for call in branch.calls:
                call.cancel()
            closing = asyncio.create_task(self._close(branch))
            self.closing.add(closing)
            closing.add_done_callback(self.closing.discard)

    def release_owner(self, owner):
        for transaction_id in [key for key, branch in self.open.items() if branch.owner is owner]:
            self.release(transaction_id)

    async def complete(self, branch_id, one_phase):
        transaction_id = branch_id.transaction_id
        branch = self.open.get(transaction_id)
        if branch is None or branch.calls:
            self.release(transaction_id)
        else:
            self._end(transaction_id)
            completing = self.database.complete(branch.connection, branch_id, one_phase)
            self.ended[transaction_id] = asyncio.create_task(completing)
        if self.ended[transaction_id] is not None:
            # A repeated request gets the same answer, and a coordinator that hangs up interrupts nothing.
            return await asyncio.shield(self.ended[transaction_id])
        if one_phase:
            return await self.database.fence(branch_id)
        raise gone()

    async def rollback(self, branch_id):
        self.release(branch_id.transaction_id)
        # A prepare that is under way would otherwise land after the rollback has found nothing.
        if completing := self.ended[branch_id.transaction_id]:
            await asyncio.wait([completing])
        return await self.database.finish(branch_id, commit=False)

    async def fence(self, branch_id):
        self.release(branch_id.transaction_id)
        return await self.database.fence(branch_id)

    def _begin(self, transaction, owner):
        if transaction.rejoin or transaction.id in self.ended:
            raise gone()
        if len(self.open) >= MAX_BRANCHES:
            raise Refusal(ERRNO_TPELIMIT, "overloaded", f"{MAX_BRANCHES} transactions are open", retryable=True)
        deadline = asyncio.get_running_loop().call_later(transaction.timeout_ms / 1000, self.release, transaction.id)
        self.open[transaction.id] = Branch(owner, deadline)
        return self.open[transaction.id]

    def _end(self, transaction_id):
        if transaction_id not in self.ended and len(self.ended) >= MAX_REMEMBERED:
            del self.ended[next(iter(self.ended))]
        self.ended.setdefault(transaction_id, None)
        branch = self.open.pop(transaction_id, None)
        if branch is not None:
            branch.deadline.cancel()
        return branch

    async def _close(self, branch):
        async with branch.turn:
            if branch.connection is not None:
                await branch.connection.close()
