"""Withdraws an amount and records it, as one transaction: client.py HOST:PORT ACCOUNT AMOUNT"""

import os
import sys
import uuid

import grpc
from cufflink.v1 import gateway_pb2_grpc
from cufflink.v1.buffer_pb2 import Field, TypedBuffer
from cufflink.v1.call_pb2 import OUTCOME_STATE_COMMITTED, BeginRequest, CallRequest, TransactRequest
from cufflink.v1.failure_pb2 import Failure
from cufflink.v1.session_pb2 import LogoffRequest, LogonRequest

TIMEOUT_S = 60


def request(service, *fields):
    return CallRequest(service=service, buffer=TypedBuffer(fields=fields))


def text_of(reply, name):
    return next((field.strings[0] for field in reply.buffer.fields if field.name == name), "")


def withdraw(gateway, options, account, amount):
    greeting = gateway.Call(request("TOUPPER", Field(name="STRING", strings=["from python"])), **options)
    print(text_of(greeting, "STRING"))

    fields = Field(name="ACCOUNT_ID", integers=[account]), Field(name="SAMOUNT", strings=[amount])
    # With a key, the same request can be sent again after any error, and commits at most once.
    begin = BeginRequest(idempotency_key=str(uuid.uuid4()))
    calls = request("RECORD", *fields), request("WITHDRAWAL", *fields)
    result = gateway.Transact(TransactRequest(begin=begin, calls=calls), **options)
    if result.outcome.state != OUTCOME_STATE_COMMITTED:
        reasons = [text_of(reply, "STATLIN") for reply in result.replies if reply.failed]
        sys.exit(f"not committed: {reasons[0] if reasons else result.outcome.cause.message}")
    print("committed, and the balance is", text_of(result.replies[1], "SBALANCE"))


def main(address, account, amount):
    with grpc.insecure_channel(address) as channel:
        gateway = gateway_pb2_grpc.GatewayStub(channel)
        logon = LogonRequest(
            user=os.getenv("CUFFLINK_USER"),
            password=os.getenv("CUFFLINK_PASSWORD"),
            app_password=os.getenv("CUFFLINK_APP_PASSWORD"),
        )
        token = gateway.Logon(logon, timeout=TIMEOUT_S).token
        options = {"metadata": [("authorization", f"Bearer {token}")], "timeout": TIMEOUT_S}
        try:
            withdraw(gateway, options, int(account), amount)
        finally:
            gateway.Logoff(LogoffRequest(), **options)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except grpc.RpcError as error:
        failure = Failure.FromString(dict(error.trailing_metadata() or ()).get("cufflink-failure-bin", b""))
        sys.exit(f"{failure.reason or error.code().name}: {error.details()}")
