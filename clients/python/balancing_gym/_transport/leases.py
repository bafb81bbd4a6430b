"""A process's housekeeping thread: it renews leases, and frees what was dropped unclosed."""

import _thread
import atexit
import contextlib
import os
import queue
import threading
import time
import weakref
from collections.abc import Callable

import grpc
from google.protobuf.message import Message

from . import CallError
from .connection import Connection

_CALL_SECONDS = 3.0
# How long one unanswered call stands for the rest, so that each batch does not wait its own time.
_SILENCE_SECONDS = 30.0


class Lease:
    """A share in a connection, and what is held on its server, for as long as `user` lives."""

    def __init__(
        self,
        user: object,
        connection: Connection,
        *,
        renewal: Message | None = None,
        lease_seconds: float = 0,
        closing: Message | None = None,
        hang_up: Callable[[], None] = lambda: None,
    ) -> None:
        self.connection = connection.share()
        self._renewal = renewal if lease_seconds else None
        self._period = lease_seconds / 3
        self.due = time.monotonic() + self._period if self._renewal else float("inf")
        self._closing = closing
        self.hang_up = hang_up
        # The collector runs at any moment, inside gRPC too, so it only posts a message.
        self._finalizer = weakref.finalize(user, _housekeeper.inbox.put, self)
        self._finalizer.atexit = False
        _housekeeper.add(self)

    def renew(self) -> bool:
        """Says whether the server answered."""
        self.postpone()
        if self._renewal is not None and not _tell(self.connection, self._renewal):
            return False
        _send_unsent(self.connection)
        return True

    def postpone(self) -> None:
        self.due = time.monotonic() + self._period

    def release_later(self) -> None:
        """Leaves it to the housekeeping thread, since the server may not answer."""
        self._finalizer()

    def release(self) -> None:
        self._finalizer.detach()
        if not _housekeeper.remove(self):
            return
        try:
            self.hang_up()
            if self._closing is not None:
                _send_or_keep(self.connection, self._closing)
            _send_unsent(self.connection)
        finally:
            self.connection.release()


def _tell(connection: Connection, request: Message) -> bool:
    """Says whether the call ended in time."""
    try:
        connection.attempt(request, _CALL_SECONDS)
    except CallError as error:
        # The user's next call reports a lost batch, and the lease frees one left behind.
        if error.code is grpc.StatusCode.DEADLINE_EXCEEDED:
            connection.silent_until = time.monotonic() + _SILENCE_SECONDS
            return False
    connection.silent_until = 0.0
    return True


def _send_or_keep(connection: Connection, closing: Message) -> None:
    if time.monotonic() < connection.silent_until or not _tell(connection, closing):
        connection.unsent.append(closing)


def _send_unsent(connection: Connection) -> None:
    # Another thread may take the last one.
    with contextlib.suppress(IndexError):
        while time.monotonic() >= connection.silent_until:
            _send_or_keep(connection, connection.unsent.pop())


class _Housekeeper:
    def __init__(self) -> None:
        self.inbox: queue.SimpleQueue[Lease | None] = queue.SimpleQueue()
        # Held during its calls, since gRPC cannot fork in the middle of one.
        self.busy = threading.RLock()
        self._lock = threading.Lock()
        self._leases: set[Lease] = set()
        self._is_running = False

    def add(self, lease: Lease) -> None:
        with self._lock:
            self._leases.add(lease)
            if not self._is_running:
                # An interrupt can break `threading.Thread.start` in two, but not this.
                _thread.start_new_thread(self._run, ())
                self._is_running = True
        self.inbox.put(None)

    def remove(self, lease: Lease) -> bool:
        with self._lock:
            was_held = lease in self._leases
            self._leases.discard(lease)
        self.inbox.put(None)
        return was_held

    def leases(self) -> list[Lease]:
        with self._lock:
            return list(self._leases)

    def _run(self) -> None:
        while True:
            with self._lock:
                if not self._leases:
                    self._is_running = False
                    return
                due = min(lease.due for lease in self._leases)
            try:
                dropped = self.inbox.get(timeout=min(max(due - time.monotonic(), 0), 3600))
            except queue.Empty:
                dropped = None
            with self.busy:
                if dropped is not None:
                    dropped.release()
                self._renew()

    def _renew(self) -> None:
        silent: set[Connection] = set()
        for lease in self.leases():
            if lease.due > time.monotonic():
                continue
            if lease.connection in silent:
                lease.postpone()
            elif not lease.renew():
                silent.add(lease.connection)


_housekeeper = _Housekeeper()
_inherited: list[_Housekeeper] = []


def _prepare_to_fork() -> None:
    """Leaves no call open across a fork. A stream is opened again when it is next needed."""
    _housekeeper.busy.acquire()
    for lease in _housekeeper.leases():
        lease.hang_up()


def _start_afresh() -> None:
    global _housekeeper
    _inherited.append(_housekeeper)
    _housekeeper = _Housekeeper()


@atexit.register
def _release_all() -> None:
    with _housekeeper.busy:
        for lease in _housekeeper.leases():
            lease.release()


os.register_at_fork(
    before=_prepare_to_fork,
    after_in_parent=lambda: _housekeeper.busy.release(),
    after_in_child=_start_afresh,
)
