"""An app server with one database: its advert, and its streams from handlers and coordinators."""

import asyncio
import contextlib
import functools
import hmac
import itertools
import logging
import os
import secrets
import signal

import grpc
from branches import Branches, Refusal
from cufflink.v1 import participant_pb2_grpc, repository_pb2_grpc, server_pb2_grpc
from cufflink.v1.failure_pb2 import ERRNO_TPEABORT, ERRNO_TPERELEASE, ERRNO_TPERMERR, ERRNO_TPESVCERR, Done, Failure
from cufflink.v1.participant_pb2 import BranchResponse, BranchResponseBatch
from cufflink.v1.repository_pb2 import Advert, AdvertiseRequest, Offer, WithdrawRequest
from cufflink.v1.server_pb2 import ServerBatch, ServerFrame

MAX_BATCH_BYTES = 32 * 1024 * 1024
REPOSITORY_TIMEOUT_S = 10
RETRY_S = 1
DRAIN_S = 30

UNSUPPORTED = Failure(errno=ERRNO_TPERELEASE, reason="unsupported", message="this server does not know the request")
INTERRUPTED = Failure(errno=ERRNO_TPEABORT, reason="aborted", message="the call was rolled back", may_have_run=True)
CRASHED = Failure(errno=ERRNO_TPESVCERR, reason="service-error", message="the service threw", may_have_run=True)
NO_DATABASE = Failure(errno=ERRNO_TPERMERR, reason="resource-error", message="the database failed", may_have_run=True)

log = logging.getLogger("cufflink")


class Stream:
    """Answers heartbeats, and runs each request as a task so that a slow one holds up no other."""

    def __init__(self, context, batch_type):
        self.context = context
        self.batch_type = batch_type
        self.writing = asyncio.Lock()
        self.tasks = {}

    async def frames(self, advert):
        metadata = dict(self.context.invocation_metadata())
        if not hmac.compare_digest(metadata.get("cufflink-secret", "").encode(), advert.key.encode()):
            await self.context.abort(grpc.StatusCode.UNAUTHENTICATED, "the caller does not have the advert's key")
        if metadata.get("cufflink-peer", advert.id) != advert.id:
            await self.context.abort(grpc.StatusCode.UNAVAILABLE, "another server has this address now")
        await self.context.send_initial_metadata(())
        while (batch := await self.context.read()) is not grpc.aio.EOF:
            if not batch.frames:
                await self.send()
            for frame in batch.frames:
                yield frame

    async def send(self, **batch):
        async with self.writing:
            await self.context.write(self.batch_type(**batch))

    def answer(self, request_id, answering):
        async def run():
            frame = await answering()
            frame.id = request_id
            # A write that is cut short would break the stream. One that fails has nobody to read it.
            with contextlib.suppress(Exception):
                await asyncio.shield(self.send(frames=[frame]))

        task = self.tasks[request_id] = asyncio.create_task(run())
        task.add_done_callback(lambda _: self.tasks.get(request_id) is task and self.tasks.pop(request_id))

    def cancel(self, *request_ids):
        for request_id in self.tasks.keys() & request_ids:
            self.tasks[request_id].cancel()


class AppServer(server_pb2_grpc.AppServerServicer):
    def __init__(self, advert, branches, functions):
        self.advert = advert
        self.branches = branches
        self.functions = functions
        self.streams = set()

    async def Serve(self, _batches, context):
        stream = Stream(context, ServerBatch)
        self.streams.add(stream)
        try:
            async for frame in stream.frames(self.advert):
                match frame.WhichOneof("body"):
                    case "invoke":
                        stream.answer(frame.id, functools.partial(self.invoke, frame.invoke, stream))
                    case "cancel":
                        stream.cancel(frame.id)
                    case "release":
                        self.branches.release(frame.release.transaction_id)
                    case _ if frame.id != 0:
                        await stream.send(frames=[ServerFrame(id=frame.id, failure=UNSUPPORTED)])
        finally:
            self.streams.remove(stream)
            stream.cancel(*stream.tasks)
            self.branches.release_owner(stream)

    async def invoke(self, invocation, stream):
        try:
            work = functools.partial(self.functions[invocation.service], invocation.buffer)
            return ServerFrame(reply=await self.branches.call(invocation.transaction, stream, work))
        except Refusal as refusal:
            return ServerFrame(failure=refusal.failure)
        except asyncio.CancelledError:
            return ServerFrame(failure=INTERRUPTED)
        except Exception:
            # The exception's text may hold data, so it stays in the log.
            log.exception("%s threw", invocation.service)
            return ServerFrame(failure=CRASHED)

    async def drain(self):
        """Each handler closes its stream once its transactions here have ended."""
        await asyncio.gather(*(stream.send(go_away=True) for stream in self.streams), return_exceptions=True)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(DRAIN_S):
                while self.streams:
                    await asyncio.sleep(0.05)


class Participant(participant_pb2_grpc.ParticipantServicer):
    def __init__(self, advert, branches):
        self.advert = advert
        self.branches = branches

    async def Complete(self, _batches, context):
        stream = Stream(context, BranchResponseBatch)
        async for frame in stream.frames(self.advert):
            if frame.id != 0:
                stream.answer(frame.id, functools.partial(self.respond, frame))

    async def respond(self, frame):
        branches, database, kind = self.branches, self.branches.database, frame.WhichOneof("body")
        try:
            if kind is not None and getattr(frame, kind).resource != database.resource:
                return BranchResponse(failure=NO_DATABASE)
            match kind:
                case "prepare":
                    return BranchResponse(state=await branches.complete(frame.prepare, one_phase=False))
                case "commit_one_phase":
                    return BranchResponse(state=await branches.complete(frame.commit_one_phase, one_phase=True))
                case "commit":
                    return BranchResponse(state=await database.finish(frame.commit, commit=True))
                case "rollback":
                    return BranchResponse(state=await branches.rollback(frame.rollback))
                case "fence":
                    return BranchResponse(state=await branches.fence(frame.fence))
                case "recover":
                    return BranchResponse(recovered=await database.recover(frame.recover))
                case "forget":
                    await database.forget(frame.forget)
                    return BranchResponse(done=Done())
            return BranchResponse(failure=UNSUPPORTED)
        except Refusal as refusal:
            return BranchResponse(failure=refusal.failure)
        except Exception:
            log.exception("cannot %s", kind)
            return BranchResponse(failure=NO_DATABASE)


async def advertise(advert, definitions, stop):
    """Keeps the advert in the repository until `stop` is set, and then withdraws it."""
    secret = os.environ["CUFFLINK_SERVER_SECRET"].split(",")[0]
    options = {"metadata": [("cufflink-secret", secret)], "timeout": REPOSITORY_TIMEOUT_S}
    addresses = os.getenv("CUFFLINK_REPOSITORIES", "127.0.0.1:7402").split(",")
    replicas = itertools.cycle([repository_pb2_grpc.RepositoryStub(grpc.aio.insecure_channel(a)) for a in addresses])
    repository = next(replicas)
    while not stop.is_set():
        try:
            lease = await repository.Advertise(AdvertiseRequest(advert=advert, definitions=definitions), **options)
            for skipped in lease.skipped:
                log.warning("%s is defined in another package, %s", skipped.name, skipped.package)
            definitions, pause_s = [], lease.renew_after_ms / 1000
        except grpc.RpcError as error:
            log.warning("cannot advertise: %s", error.details())
            repository, pause_s = next(replicas), RETRY_S
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), pause_s)
    # An advert that cannot be withdrawn expires.
    with contextlib.suppress(grpc.RpcError):
        await repository.Withdraw(WithdrawRequest(advert_id=advert.id), **options)


async def serve(name, database, services):
    """Serves until SIGTERM or Ctrl-C. A service is its definition and an async function(buffer, connection)."""
    server = grpc.aio.server(options=[("grpc.max_receive_message_length", MAX_BATCH_BYTES)])
    host = os.getenv("CUFFLINK_HOST", "127.0.0.1")
    advert = Advert(
        id=f"{name}-{secrets.token_hex(8)}",
        name=name,
        address=f"{host}:{server.add_insecure_port(f'{host}:0')}",
        pid=os.getpid(),
        key=secrets.token_hex(24),
        # With autotran, every call comes in a transaction.
        offers=[Offer(service=each.name, resource=database.resource, autotran=True) for each, _ in services],
    )
    branches = Branches(database)
    app_server = AppServer(advert, branches, {each.name: function for each, function in services})
    server_pb2_grpc.add_AppServerServicer_to_server(app_server, server)
    participant_pb2_grpc.add_ParticipantServicer_to_server(Participant(advert, branches), server)
    stop = asyncio.Event()
    for number in signal.SIGTERM, signal.SIGINT:
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    await server.start()
    try:
        await advertise(advert, [each for each, _ in services], stop)
        await app_server.drain()
    finally:
        await server.stop(grace=None)
