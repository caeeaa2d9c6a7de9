"""The service RECORD, which writes a row in the caller's transaction."""

import asyncio
import logging
import os
import re

from app_server import serve
from cufflink.v1.buffer_pb2 import BUFFER_TYPE_FML32, FIELD_TYPE_INTEGER, FIELD_TYPE_STRING, Field, TypedBuffer
from cufflink.v1.call_pb2 import Reply
from cufflink.v1.definition_pb2 import Parameter, ServiceDefinition
from database import Database

TABLE = "CREATE TABLE IF NOT EXISTS ledger (account integer NOT NULL, amount numeric(12, 2) NOT NULL)"

RECORD = ServiceDefinition(
    name="RECORD",
    package="LEDGER",
    exported=True,
    input_type=BUFFER_TYPE_FML32,
    output_type=BUFFER_TYPE_FML32,
    parameters=[
        Parameter(name="ACCOUNT_ID", type=FIELD_TYPE_INTEGER, input=True, count=1, required_count=1),
        Parameter(name="SAMOUNT", type=FIELD_TYPE_STRING, input=True, count=1, required_count=1),
        Parameter(name="STATLIN", type=FIELD_TYPE_STRING, error=True, count=1),
    ],
)


async def record(buffer, connection):
    # The handler has checked the buffer against the definition.
    fields = {field.name: field for field in buffer.fields}
    account, amount = fields["ACCOUNT_ID"].integers[0], fields["SAMOUNT"].strings[0]
    if not re.fullmatch(r"[0-9]{1,10}\.[0-9]{2}", amount):
        reason = Field(name="STATLIN", strings=["the ledger takes an amount such as 25.00"])
        return Reply(failed=True, buffer=TypedBuffer(fields=[reason]))
    await connection.execute("INSERT INTO ledger VALUES (%s, %s)", (account, amount))
    return Reply(buffer=TypedBuffer())


async def main():
    logging.basicConfig(level=logging.INFO)
    database = await Database.open(os.environ["LEDGER_DATABASE_URL"], TABLE)
    await serve("ledger", database, [(RECORD, record)])


if __name__ == "__main__":
    asyncio.run(main())
