"""The stream that carries one batch's steps, as serialised messages."""

import queue
from typing import Any

from ._connection import Connection, StreamEndedError, path_of
from .v1 import step_pb2

_PATH = path_of(step_pb2.StepStreamRequest)


class Stream:
    """One reply for each request. After any error, close it and open another."""

    def __init__(self, connection: Connection) -> None:
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        method: Any = connection.channel.stream_stream(_PATH)
        self._call = method(iter(self._requests.get, None), metadata=connection.metadata)

    def send(self, request: bytes) -> None:
        self._requests.put(request)

    def receive(self) -> bytes:
        reply: bytes | None = next(self._call, None)
        if reply is None:
            raise StreamEndedError
        return reply

    def close(self) -> None:
        self._call.cancel()
        self._requests.put(None)
