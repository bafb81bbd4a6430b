"""The two ways that a batch comes to be on a server: from a scenario, or from a snapshot."""

from collections.abc import Callable

from .._jobs.jobs import with_series
from .._transport.connection import Connection, Endpoint
from ..v1 import batch_pb2
from .batch import Batch

Origin = Callable[[Connection, batch_pb2.BatchOptions], Batch]


def created(request: Callable[[Connection], batch_pb2.CreateBatchRequest]) -> Origin:
    """`request` uploads the game's series."""

    def create(connection: Connection, options: batch_pb2.BatchOptions) -> Batch:
        message = request(connection)
        message.options.CopyFrom(options)
        return Batch(connection, connection.call(message, batch_pb2.CreateBatchResponse).batch)

    return lambda connection, options: with_series(lambda: create(connection, options))


def restored(snapshot: bytes, reseed: int | None = None) -> Origin:
    def restore(connection: Connection, options: batch_pb2.BatchOptions) -> Batch:
        request = batch_pb2.RestoreBatchRequest(snapshot=snapshot, options=options, reseed=reseed)
        return Batch(connection, connection.call(request, batch_pb2.RestoreBatchResponse).batch)

    return restore


def made_on(endpoint: Endpoint, make: Callable[[Connection], Batch]) -> Batch:
    connection = Connection.acquire(endpoint)
    try:
        return make(connection)
    finally:
        connection.release()
