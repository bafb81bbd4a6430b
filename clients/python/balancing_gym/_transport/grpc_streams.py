"""gRPC streams that block, for worker threads.

grpcio's public streams pass every message through two more threads, which costs more than a small
step does, and which a fork can catch inside gRPC. So a stream is driven through the layer that
grpcio's own blocking calls use. That layer is not public, so the public stream stands in wherever
it has changed.
"""

import queue
from typing import Any, Protocol

import grpc

from . import CallError

Metadata = tuple[tuple[str, str], ...]
CLOSED = (grpc.StatusCode.CANCELLED, "the stream was closed")


class BlockingStream(Protocol):
    def exchange(self, request: bytes | None, is_last: bool) -> bytes:
        """Sends the request, if there is one, and waits for the next reply."""

    def cancel(self) -> None:
        """Ends an `exchange` in another thread."""

    def drain(self) -> None:
        """Frees a cancelled call, once no thread is in `exchange`."""


def open_stream(channel: grpc.Channel, path: str, metadata: Metadata) -> BlockingStream:
    try:
        return DirectStream(channel, path, metadata)
    except (AttributeError, ImportError, TypeError):
        return ThreadedStream(channel, path, metadata)


class DirectStream:
    def __init__(self, channel: Any, path: str, metadata: Metadata) -> None:
        from grpc._cython import cygrpc  # type: ignore[attr-defined]

        self._send = cygrpc.SendMessageOperation
        self._finish = cygrpc.SendCloseFromClientOperation
        self._receive = cygrpc.ReceiveMessageOperation
        opening = (
            ((cygrpc.SendInitialMetadataOperation(metadata, 0),), "opened"),
            ((cygrpc.ReceiveInitialMetadataOperation(0),), "accepted"),
            ((cygrpc.ReceiveStatusOnClientOperation(0),), "ended"),
        )
        self._call = channel._channel.segregated_call(
            cygrpc.PropagationConstants.GRPC_PROPAGATE_DEFAULTS,
            path.encode(),
            None,
            None,
            metadata,
            None,
            opening,
        )
        # Each group of operations ends in one event. The call is freed with its last event, and
        # must not be asked for another.
        self._events_due = len(opening)
        self._ending: tuple[grpc.StatusCode | int, str] = CLOSED

    def exchange(self, request: bytes | None, is_last: bool) -> bytes:
        operations = [self._receive(0)]
        if request is not None:
            operations.append(self._send(request, 0))
        if is_last:
            operations.append(self._finish(0))
        if self._events_due and self._call.operate(tuple(operations), "answered"):
            self._events_due += 1
        if (reply := self._poll()) is None:
            raise CallError(*self._ending)
        return reply

    def cancel(self) -> None:
        self._call.cancel(CLOSED[0].value[0], CLOSED[1])

    def drain(self) -> None:
        while self._events_due:
            self._poll()

    def _poll(self) -> bytes | None:
        """Takes events up to the next reply, or to the end of the call."""
        while due := self._events_due:
            # grpcio frees the call if this wait fails.
            self._events_due = 0
            event = self._call.next_event()
            self._events_due = due - 1
            if event.tag == "answered":
                reply: bytes | None = event.batch_operations[0].message()
                if reply is not None:
                    return reply
            elif event.tag == "ended":
                status = event.batch_operations[0]
                self._ending = (status.code(), status.details() or "")
        return None


class ThreadedStream:
    def __init__(self, channel: Any, path: str, metadata: Metadata) -> None:
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._call = channel.stream_stream(path)(iter(self._requests.get, None), metadata=metadata)

    def exchange(self, request: bytes | None, is_last: bool) -> bytes:
        if request is not None:
            self._requests.put(request)
        if is_last:
            self._requests.put(None)
        try:
            reply: bytes | None = next(self._call, None)
        except grpc.RpcError as error:
            raise CallError(error.code(), error.details() or "") from None
        if reply is None:
            raise CallError(grpc.StatusCode.OK, "")
        return reply

    def cancel(self) -> None:
        self._call.cancel()
        self._requests.put(None)

    def drain(self) -> None:
        pass
