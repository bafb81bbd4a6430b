"""One gRPC channel for each server and process, with retries and the package's errors."""

import contextlib
import os
import re
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from . import errors
from ._private_server import PrivateServer
from .v1 import agent_pb2, service_pb2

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

_CHANNEL_OPTIONS: list[tuple[str, Any]] = [
    ("grpc.max_send_message_length", -1),
    ("grpc.max_receive_message_length", -1),
    # Error messages travel as metadata, and may quote a scenario.
    ("grpc.max_metadata_size", 1 << 20),
    # An open connection is what keeps a paused trainer's batch.
    ("grpc.client_idle_timeout_ms", 2**31 - 1),
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1_000),
    # Calls are repeated here, by sequence number, so gRPC need not keep a copy of each.
    ("grpc.enable_retries", 0),
    # The shared pool would hand a forked child its parent's sockets.
    ("grpc.use_local_subchannel_pool", 1),
]
_LOOPBACK = re.compile(r"(localhost|127(\.\d+){3}|\[::1\]):\d+")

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


class StreamEndedError(Exception):
    """A stream ended before its reply."""

    def __init__(self, code: grpc.StatusCode, details: str) -> None:
        is_explained = code is not grpc.StatusCode.OK
        self.status = (
            (code, details) if is_explained else (grpc.StatusCode.UNAVAILABLE, "it hung up")
        )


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
        credentials = endpoint.credentials()
        self.server: PrivateServer | None = None
        if endpoint.address is None:
            self.server = PrivateServer(endpoint.threads)
            self.address, token = self.server.address, self.server.token
        else:
            self.address = endpoint.address
            token = (endpoint.token or os.environ.get("BALANCING_GYM_TOKEN", "")).strip()
        if not (token.isascii() and token.isprintable()):
            raise ValueError("a token has only printable ASCII characters")
        self.metadata = (("authorization", f"Bearer {token}"),) if token else ()
        options = list(_CHANNEL_OPTIONS)
        if self.address.startswith("unix:"):
            # The default is the percent-encoded path, which is not a valid authority.
            options.append(("grpc.default_authority", "localhost"))
        elif _LOOPBACK.fullmatch(self.address):
            options.append(("grpc.enable_http_proxy", 0))
        if credentials is None:
            self.channel = grpc.insecure_channel(self.address, options)
        else:
            if name := endpoint.tls_name or os.environ.get("BALANCING_GYM_TLS_NAME"):
                options.append(("grpc.ssl_target_name_override", name))
            self.channel = grpc.secure_channel(self.address, credentials, options)

    @staticmethod
    def acquire(endpoint: Endpoint) -> "Connection":
        with _lock:
            connection = _shared.get(endpoint)
            if connection is None or not connection.is_usable():
                connection = _shared[endpoint] = Connection(endpoint)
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
            if _shared.get(self.endpoint) is self:
                del _shared[self.endpoint]
            self.channel.close()
            if self.server is not None:
                self.server.stop()

    def is_usable(self) -> bool:
        return self.pid == os.getpid() and not (self.server and self.server.has_ended())

    def call(self, request: Message, reply: type[_M]) -> _M:
        """Makes a unary call, again and again while the server cannot be reached."""
        return reply.FromString(self.persist(lambda: self.attempt(request)))

    def attempt(self, request: Message, timeout: float | None = None) -> bytes:
        """Makes a unary call once. Raises gRPC's own errors."""
        method: Any = self.channel.unary_unary(path_of(type(request)))
        reply: bytes = method(request.SerializeToString(), timeout=timeout, metadata=self.metadata)
        return reply

    def replies(self, request: Message, reply: type[_M]) -> Iterator[_M]:
        """Makes a call with a stream of replies, once. Closing the iterator cancels it."""
        method: Any = self.channel.unary_stream(path_of(type(request)))
        call = method(request.SerializeToString(), metadata=self.metadata)
        try:
            yield from map(reply.FromString, call)
        except grpc.RpcError as error:
            raise self._translate(error) from None
        finally:
            call.cancel()

    def persist(self, attempt: Callable[[], _T]) -> _T:
        """Runs `attempt` until the server answers it, or the endpoint's patience runs out."""
        give_up = None
        pause = 0.01
        while True:
            try:
                result = attempt()
            except (grpc.RpcError, StreamEndedError) as failure:
                error = self._translate(failure)
            except errors.ServerUnavailableError as failure:
                error = failure
            else:
                self._has_answered = True
                return result
            if not isinstance(error, errors.ServerUnavailableError):
                self._has_answered = True
                raise error
            if give_up is None:
                patience = self.endpoint.retry_seconds
                if not self._has_answered:
                    patience = min(patience, _FIRST_CONTACT_SECONDS)
                give_up = time.monotonic() + patience
            if time.monotonic() >= give_up:
                raise error
            time.sleep(pause)
            self._await_connection(pause)
            pause = min(pause * 2, 0.25)

    def _await_connection(self, seconds: float) -> None:
        """Older versions of gRPC reconnect only while a call is waiting for them to."""
        check: Any = self.channel.unary_unary("/grpc.health.v1.Health/Check")
        with contextlib.suppress(grpc.RpcError):
            check(b"", timeout=seconds, wait_for_ready=True)

    def _translate(self, failure: grpc.RpcError | StreamEndedError) -> errors.Error:
        if isinstance(failure, StreamEndedError):
            code, details = failure.status
        else:
            code, details = failure.code(), failure.details() or ""
        was_cut = code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED) or (
            code in (grpc.StatusCode.UNKNOWN, grpc.StatusCode.INTERNAL)
            and details.startswith(("Stream removed", "Received RST_STREAM"))
        )
        if not was_cut:
            return _ERRORS.get(code, errors.Error)(details or code.name)
        if self.server is not None and self.server.has_ended():
            status = self.server.process.returncode
            return errors.NotFoundError(f"the private server has ended with status {status}")
        return errors.ServerUnavailableError(
            f"cannot reach the server at {self.address} (check the address, and `tls`): {details}"
        )


_lock = threading.RLock()
_shared: dict[Endpoint, Connection] = {}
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
