"""The example's service, which kills itself at the point that its argument names."""

import asyncio
import os
import signal
import sys

import ledger
from database import Database


def crash():
    os.kill(os.getpid(), signal.SIGKILL)


async def complete_and_crash(*args, complete=Database.complete):
    await complete(*args)
    crash()


if sys.argv[1] == "before-answer":
    Database.complete = complete_and_crash
else:
    Database.finish = lambda *_, **__: crash()
asyncio.run(ledger.main())
