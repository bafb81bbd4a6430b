"""One transport for each server and process, with retries and the package's errors."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import grpc
from google.protobuf.message import Message

from .. import errors
from .._keywords.arguments import warn
from ..v1 import agent_pb2, batch_pb2, scenario_pb2, service_pb2
from . import CallError, Stream, Transport, in_process, keepalive
from .compatibility import ServerSchema
from .grpc_transport import HEALTH_CHECK, GrpcTransport
from .private_server import BINARY_VARIABLE, PrivateServer

_T = TypeVar("_T")
_M = TypeVar("_M", bound=Message)

_SERVICE_FILES = (service_pb2, agent_pb2)
# Every method has its own request message, so a request says where it goes.
_PATHS = {
    method.input_type.full_name: f"/{service.full_name}/{method.name}"
    for file in _SERVICE_FILES
    for service in file.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}

_ERRORS: dict[grpc.StatusCode, type[errors.Error]] = {
    grpc.StatusCode.INVALID_ARGUMENT: errors.InvalidRequestError,
    grpc.StatusCode.NOT_FOUND: errors.NotFoundError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: errors.LimitError,
    grpc.StatusCode.OUT_OF_RANGE: errors.LimitError,
    grpc.StatusCode.UNAUTHENTICATED: errors.AccessError,
    grpc.StatusCode.PERMISSION_DENIED: errors.AccessError,
}
# A server that has never answered is more likely a wrong address than a restart.
_FIRST_CONTACT_SECONDS = 5.0
# They wait for another client or read files, so an interrupt must cancel them, as it does a stream.
_CANCELLED_BY_INTERRUPTS = (batch_pb2.JoinSeatRequest, scenario_pb2.UploadSeriesRequest)
# A health check's reply with the status SERVING.
_SERVING = b"\x08\x01"


@dataclass(frozen=True)
class Endpoint:
    """Where a server is, and how to be let in. Without an address, a private one."""

    address: str | None = None
    token: str | None = field(default=None, repr=False)
    tls: bool | str | os.PathLike[str] | bytes | None = None
    tls_name: str | None = None
    retry_seconds: float = 60.0
    threads: int | None = None

    def __post_init__(self) -> None:
        if self.address is None:
            if self.token is not None or self.tls:
                raise ValueError("`token` and `tls` need the `address` of a server")
        elif not isinstance(self.address, str) or not self.address or "://" in self.address[:8]:
            raise ValueError(f"`address` must be HOST:PORT or unix:PATH, not {self.address!r}")
        elif self.threads is not None:
            raise ValueError("`threads` is for a private server, and cannot go with `address`")

    def credentials(self) -> grpc.ChannelCredentials | None:
        tls = os.environ.get("BALANCING_GYM_TLS_CA") if self.tls is None else self.tls
        if not tls or self.address is None:
            return None
        if tls is True:
            return grpc.ssl_channel_credentials()
        roots = tls if isinstance(tls, bytes) else Path(tls).read_bytes()
        if b"-----BEGIN CERTIFICATE-----" not in roots:
            raise ValueError("`tls` must be True, or a PEM file of certificates to trust")
        return grpc.ssl_channel_credentials(roots)


def path_of(request: type[Message]) -> str:
    return _PATHS[request.DESCRIPTOR.full_name]


class Connection:
    """Shared by all of a process's users of an endpoint. The last to release it closes it."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self.pid = os.getpid()
        self._users = 0
        self._has_answered = False
        # Only where the private server is a program of its own.
        self.server: PrivateServer | None = None
        self.transport: Transport
        self.address = endpoint.address
        self._key = _key_of(endpoint)
        # Until then the server is taken to be frozen, and closing a batch does not wait for it.
        self.silent_until = 0.0
        # The requests to close that wait for the server to answer again.
        self.unsent: list[Message] = []
        if self.address is not None:
            self.transport = GrpcTransport(
                self.address,
                (endpoint.token or os.environ.get("BALANCING_GYM_TOKEN", "")).strip(),
                endpoint.credentials(),
                endpoint.tls_name or os.environ.get("BALANCING_GYM_TLS_NAME"),
                endpoint.retry_seconds,
            )
        elif not os.environ.get(BINARY_VARIABLE) and in_process.is_installed():
            self.transport = in_process.InProcessTransport(endpoint.threads)
        else:
            self.server = PrivateServer(endpoint.threads)
            self.address = self.server.address
            self.transport = GrpcTransport(self.address, self.server.token)
        # The extension is always of the package's own version.
        self._schema = None if self.address is None else ServerSchema(self.transport)

    @staticmethod
    def acquire(endpoint: Endpoint) -> "Connection":
        with _lock:
            key = _key_of(endpoint)
            connection = _shared.get(key)
            if connection is None or not connection.is_usable():
                connection = _shared[key] = Connection(endpoint)
            return connection.share()

    def share(self) -> "Connection":
        with _lock:
            self._users += 1
        return self

    def release(self) -> None:
        if self.pid != os.getpid():
            return
        with _lock:
            self._users -= 1
            if self._users > 0:
                return
            if _shared.get(self._key) is self:
                del _shared[self._key]
            self.transport.close()
            if self.server is not None:
                self.server.stop()

    def is_usable(self) -> bool:
        return self.pid == os.getpid() and not (self.server and self.server.has_ended())

    def call(self, request: Message, reply: type[_M]) -> _M:
        """Makes a unary call, again and again while the server cannot be reached."""
        content = self.persist(lambda: self.attempt(request))
        self.warn_of_ignored(request)
        return reply.FromString(content)

    def warn_of_ignored(self, request: Message) -> None:
        """For a request that the server has just answered."""
        for keyword in self._schema.ignored(request) if self._schema else ():
            warn(f"`{keyword}` is ignored: the server at {self.address} is too old for it")

    def is_serving(self, timeout: float) -> bool:
        try:
            return self.transport.call(HEALTH_CHECK, b"", timeout) == _SERVING
        except CallError:
            return False

    def attempt(self, request: Message, timeout: float | None = None) -> bytes:
        """Makes a unary call once. Raises the transport's own error."""
        if isinstance(request, _CANCELLED_BY_INTERRUPTS):
            with closing(self.open(type(request))) as stream:
                stream.send(request.SerializeToString(), True)
                return stream.receive()
        return self.transport.call(path_of(type(request)), request.SerializeToString(), timeout)

    def open(self, request: type[Message]) -> Stream:
        return self.transport.open(path_of(request))

    def replies(self, request: Message, reply: type[_M]) -> Iterator[_M]:
        """Makes a call with a stream of replies, once. Closing the iterator cancels it."""
        with closing(self.open(type(request))) as stream:
            stream.send(request.SerializeToString(), True)
            yield from self.received(stream, request, reply)

    def received(self, stream: Stream, request: Message, reply: type[_M]) -> Iterator[_M]:
        """Gives the replies of a stream that `request` has begun, up to its end."""
        try:
            first = stream.receive()
            self.warn_of_ignored(request)
            yield reply.FromString(first)
            while True:
                yield reply.FromString(stream.receive())
        except CallError as failure:
            if failure.code is not grpc.StatusCode.OK:
                raise self._translate(failure) from None

    def persist(self, attempt: Callable[[], _T]) -> _T:
        """Runs `attempt` until the server answers it, or `retry_seconds` have passed."""
        heard = started = time.monotonic()
        pause = 0.01
        while True:
            try:
                result = attempt()
            except CallError as failure:
                error = self._translate(failure)
            except errors.ServerUnavailableError as failure:
                error = failure
            else:
                self._has_answered, self.silent_until = True, 0.0
                return result
            if self._schema and isinstance(error, ConnectionError | errors.NotFoundError):
                self._schema.forget()
            if not isinstance(error, errors.ServerUnavailableError):
                self._has_answered = True
                raise error
            timeout = self.endpoint.retry_seconds
            heard = keepalive.last_heard(heard, started, str(error), timeout)
            if not self._has_answered:
                timeout = min(timeout, _FIRST_CONTACT_SECONDS)
            if time.monotonic() - heard >= timeout:
                raise error
            time.sleep(pause)
            self.transport.await_connection(pause)
            started, pause = time.monotonic(), min(pause * 2, 0.25)

    def _translate(self, failure: CallError) -> errors.Error:
        code, details = failure.code, failure.details
        if code is grpc.StatusCode.OK:
            code, details = grpc.StatusCode.UNAVAILABLE, "it hung up"
        was_cut = code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED) or (
            code in (grpc.StatusCode.UNKNOWN, grpc.StatusCode.INTERNAL)
            and details.startswith(("Stream removed", "Received RST_STREAM"))
        )
        if code is grpc.StatusCode.UNIMPLEMENTED and self.address is not None:
            details = f"the server at {self.address} is too old for this call. {details}".rstrip()
        if not was_cut or self.address is None:
            return _ERRORS.get(code, errors.Error)(details or code.name)
        if self.server is not None and self.server.has_ended():
            status = self.server.process.returncode
            return errors.NotFoundError(f"the private server has ended with status {status}")
        return errors.ServerUnavailableError(
            f"cannot reach the server at {self.address} (check the address, and `tls`): {details}"
        )


def _key_of(endpoint: Endpoint) -> tuple[Endpoint, str]:
    return endpoint, "" if endpoint.address else os.environ.get(BINARY_VARIABLE, "")


_lock = threading.RLock()
_shared: dict[tuple[Endpoint, str], Connection] = {}
# A child must neither use nor finalise what it inherits, so it keeps hold of it.
_inherited: list[Connection] = []


def _forget_parents_connections() -> None:
    global _lock
    _lock = threading.RLock()
    for connection in _shared.values():
        if connection.server is not None:
            connection.server.let_go()
    _inherited.extend(_shared.values())
    _shared.clear()


os.register_at_fork(after_in_child=_forget_parents_connections)
