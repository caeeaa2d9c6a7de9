"""Calls through the client that was generated from /v1/openapi.json."""

import sys

from generated import Client
from generated.api.services import call_toupper, call_withdrawal
from generated.models import TOUPPERRequest, WITHDRAWALRequest

client = Client(sys.argv[1])
print(call_toupper.sync(client=client, body=TOUPPERRequest(string="generated")).data.string)
failure = call_withdrawal.sync(client=client, body=WITHDRAWALRequest(account_id=10000, samount="5000.00"))
print(failure.errno)
