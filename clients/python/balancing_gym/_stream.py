"""The stream that carries one batch's steps, as serialised messages.

grpcio's public streams pass every message through two more threads, which costs more than a small
step does, and which a fork can catch inside gRPC. So a stream is driven on the caller's thread,
through the layer that grpcio's own blocking calls use. That layer is not public, so the public
stream stands in wherever it has changed.
"""

import queue
import threading
from typing import Any, Protocol

import grpc

from ._connection import Connection, StreamEndedError, path_of
from .v1 import step_pb2

_PATH = path_of(step_pb2.StepStreamRequest)
_CODES = {code.value[0]: code for code in grpc.StatusCode}


class Stream(Protocol):
    """One reply for each request. After any error, close it and open another."""

    def send(self, request: bytes) -> None: ...
    def receive(self) -> bytes: ...
    def close(self) -> None: ...


class Line:
    """A stream that is opened when it is needed. Any thread may close it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stream: Stream | None = None
        self._request = b""

    def send(self, request: bytes) -> Stream:
        self._request = request
        try:
            stream = self._stream or self._open()
            stream.send(request)
        except BaseException:
            self.close()
            raise
        return stream

    def receive(self) -> bytes:
        """Gets the reply to the last request, which it sends again if the stream was closed."""
        stream = self._stream or self.send(self._request)
        try:
            return stream.receive()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream is not None:
            stream.close()

    def _open(self) -> Stream:
        stream: Stream
        try:
            stream = DirectStream(self._connection)
        except (AttributeError, ImportError, TypeError):
            stream = ThreadedStream(self._connection)
        self._stream = stream
        return stream


class DirectStream:
    def __init__(self, connection: Connection) -> None:
        from grpc._cython import cygrpc  # type: ignore[attr-defined]

        self._send_operation = cygrpc.SendMessageOperation
        self._receive_operation = cygrpc.ReceiveMessageOperation
        opening = (
            ((cygrpc.SendInitialMetadataOperation(connection.metadata, 0),), "opened"),
            ((cygrpc.ReceiveInitialMetadataOperation(0),), "accepted"),
            ((cygrpc.ReceiveStatusOnClientOperation(0),), "ended"),
        )
        channel: Any = connection.channel
        self._call = channel._channel.segregated_call(
            cygrpc.PropagationConstants.GRPC_PROPAGATE_DEFAULTS,
            _PATH.encode(),
            None,
            None,
            connection.metadata,
            None,
            opening,
        )
        # Each group of operations ends in one event. The call is freed with its last event, and
        # must not be asked for another.
        self._events_due = len(opening)
        self._in_use = threading.Lock()
        self._ending = StreamEndedError(grpc.StatusCode.CANCELLED, "the stream was closed")

    def send(self, request: bytes) -> None:
        operations = (self._send_operation(request, 0), self._receive_operation(0))
        with self._in_use:
            if self._events_due and self._call.operate(operations, "answered"):
                self._events_due += 1

    def receive(self) -> bytes:
        with self._in_use:
            reply = self._poll()
        if reply is None:
            raise self._ending
        return reply

    def close(self) -> None:
        self._call.cancel(grpc.StatusCode.CANCELLED.value[0], "the stream was closed")
        # A thread that is waiting for a reply takes the last events itself.
        if self._in_use.acquire(blocking=False):
            try:
                while self._events_due:
                    self._poll()
            finally:
                self._in_use.release()

    def _poll(self) -> bytes | None:
        """Takes events up to the next reply, or to the end of the call."""
        while due := self._events_due:
            # grpcio frees the call if this wait is interrupted.
            self._events_due = 0
            event = self._call.next_event()
            self._events_due = due - 1
            if event.tag == "answered":
                reply: bytes | None = event.batch_operations[1].message()
                if reply is not None:
                    return reply
            elif event.tag == "ended":
                status = event.batch_operations[0]
                code = _CODES.get(status.code(), grpc.StatusCode.UNKNOWN)
                self._ending = StreamEndedError(code, status.details() or "")
        return None


class ThreadedStream:
    def __init__(self, connection: Connection) -> None:
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        method: Any = connection.channel.stream_stream(_PATH)
        self._call = method(iter(self._requests.get, None), metadata=connection.metadata)

    def send(self, request: bytes) -> None:
        self._requests.put(request)

    def receive(self) -> bytes:
        reply: bytes | None = next(self._call, None)
        if reply is None:
            raise StreamEndedError(grpc.StatusCode.OK, "")
        return reply

    def close(self) -> None:
        self._call.cancel()
        self._requests.put(None)
