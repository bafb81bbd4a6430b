"""The transport to a server on a socket.

grpcio takes locks that are written in Python, in its public layer and below it. An interrupt can
leave one held, and the process then hangs at its exit. So grpcio is only called by worker threads.
"""

import contextlib
import os
import re
import threading
from typing import Any
from urllib.parse import quote

import grpc

from . import CallError, grpc_streams, keepalive
from .worker import Task

HEALTH_CHECK = "/grpc.health.v1.Health/Check"
_CHANNEL_OPTIONS: list[tuple[str, Any]] = [
    ("grpc.max_send_message_length", -1),
    ("grpc.max_receive_message_length", -1),
    # Error messages travel as metadata, and may quote a scenario.
    ("grpc.max_metadata_size", 1 << 20),
    # An open connection is what keeps a paused trainer's batch.
    ("grpc.client_idle_timeout_ms", 2**31 - 1),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1_000),
    # Calls are repeated here, by sequence number, so gRPC need not keep a copy of each.
    ("grpc.enable_retries", 0),
    # The shared pool would hand a forked child its parent's sockets.
    ("grpc.use_local_subchannel_pool", 1),
]
_LOOPBACK = re.compile(r"(localhost|127(\.\d+){3}|\[::1\]):\d+")


def _socket_uri(address: str) -> str:
    """gRPC reads an address as a URI, and the server takes a socket's path as it stands."""
    # If there is no such folder, the caller has done the encoding.
    is_literal = os.path.isdir(os.path.dirname(address.removeprefix("unix:")) or ".")
    return quote(os.fsencode(address), safe=":/" if is_literal else ":/%")


class GrpcTransport:
    def __init__(
        self,
        address: str,
        token: str,
        credentials: grpc.ChannelCredentials | None = None,
        tls_name: str | None = None,
        retry_seconds: float = 60.0,
    ) -> None:
        if not (token.isascii() and token.isprintable()):
            raise ValueError("a token has only printable ASCII characters")
        self.metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self.streams: set[GrpcStream] = set()
        options = _CHANNEL_OPTIONS + keepalive.channel_options(retry_seconds)
        if address.startswith("unix:"):
            # The default is the percent-encoded path, which is not a valid authority.
            options.append(("grpc.default_authority", "localhost"))
            address = _socket_uri(address)
        elif _LOOPBACK.fullmatch(address):
            options.append(("grpc.enable_http_proxy", 0))
        if credentials is None:
            opening = Task(grpc.insecure_channel, address, options)
        else:
            if tls_name:
                options.append(("grpc.ssl_target_name_override", tls_name))
            opening = Task(grpc.secure_channel, address, credentials, options)
        self.channel = opening.result()

    def call(self, path: str, request: bytes, timeout: float | None) -> bytes:
        return Task(self._call, path, request, timeout).result()

    def open(self, path: str) -> "GrpcStream":
        return GrpcStream(self, path)

    def await_connection(self, seconds: float) -> None:
        """Older versions of gRPC reconnect only while a call is waiting for them to."""
        with contextlib.suppress(CallError):
            Task(self._call, HEALTH_CHECK, b"", seconds, True).result()

    def close(self) -> None:
        Task(self._close).result()

    def _call(
        self, path: str, request: bytes, timeout: float | None, waits: bool | None = None
    ) -> bytes:
        try:
            method: Any = self.channel.unary_unary(path)
            reply: bytes = method(request, timeout, self.metadata, wait_for_ready=waits)
        except grpc.RpcError as error:
            raise CallError(error.code(), error.details() or "") from None
        except ValueError as error:
            # Another thread has just closed the channel.
            raise CallError(grpc.StatusCode.CANCELLED, str(error)) from None
        return reply

    def _close(self) -> None:
        for stream in self.streams.copy():
            stream.end()
        self.channel.close()


class GrpcStream:
    """One task sends a request and waits for its reply, so a step changes threads only twice."""

    def __init__(self, transport: GrpcTransport, path: str) -> None:
        self._transport, self._path = transport, path
        self._reply: Task[bytes] | None = None
        self._stream: grpc_streams.BlockingStream | None = None
        self._is_closed = False
        self._opening = threading.Lock()
        self._in_use = threading.Lock()

    def send(self, request: bytes, is_last: bool = False) -> None:
        self._reply = Task(self._exchange, request, is_last)

    def receive(self) -> bytes:
        reply, self._reply = self._reply or Task(self._exchange, None, False), None
        return reply.result()

    def close(self) -> None:
        Task(self.end).result()

    def end(self) -> None:
        """Closes it, on a worker thread."""
        with self._opening:
            self._is_closed = True
        if self._stream is not None:
            self._stream.cancel()
            with self._in_use:
                self._stream.drain()
        self._transport.streams.discard(self)

    def _exchange(self, request: bytes | None, is_last: bool) -> bytes:
        with self._in_use:
            return (self._stream or self._open()).exchange(request, is_last)

    def _open(self) -> grpc_streams.BlockingStream:
        transport = self._transport
        with self._opening:
            if self._is_closed:
                raise CallError(*grpc_streams.CLOSED)
            try:
                self._stream = grpc_streams.open_stream(
                    transport.channel, self._path, transport.metadata
                )
            except ValueError as error:
                raise CallError(grpc.StatusCode.CANCELLED, str(error)) from None
            transport.streams.add(self)
        return self._stream
