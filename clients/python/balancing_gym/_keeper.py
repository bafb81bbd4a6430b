"""A process's housekeeping thread: it renews leases, and frees what was dropped unclosed."""

import _thread
import atexit
import os
import queue
import threading
import time
import weakref
from collections.abc import Callable

import grpc
from google.protobuf.message import Message

from ._connection import Connection
from ._transport import CallError

_CALL_SECONDS = 3.0


class Holding:
    """A share in a connection, and what is held on its server, for as long as `user` lives."""

    def __init__(
        self,
        user: object,
        connection: Connection,
        *,
        renewal: Message | None = None,
        lease_seconds: float = 0,
        farewell: Message | None = None,
        hang_up: Callable[[], None] = lambda: None,
    ) -> None:
        self.connection = connection.share()
        self._renewal = renewal if lease_seconds else None
        self._period = lease_seconds / 3
        self.due = time.monotonic() + self._period if self._renewal else float("inf")
        self._farewell = farewell
        self.hang_up = hang_up
        # The collector runs at any moment, inside gRPC too, so it only posts a message.
        self._finalizer = weakref.finalize(user, _keeper.mail.put, self)
        self._finalizer.atexit = False
        _keeper.add(self)

    def renew(self) -> bool:
        """Says whether the server answered."""
        self.postpone()
        return self._tell(self._renewal)

    def postpone(self) -> None:
        self.due = time.monotonic() + self._period

    def release_later(self) -> None:
        """Leaves it to the housekeeping thread, since the server may not answer."""
        self._finalizer()

    def release(self) -> None:
        self._finalizer.detach()
        if not _keeper.remove(self):
            return
        try:
            self.hang_up()
            self._tell(self._farewell)
        finally:
            self.connection.release()

    def _tell(self, request: Message | None) -> bool:
        try:
            if request is not None:
                self.connection.attempt(request, _CALL_SECONDS)
        except CallError as error:
            # The user's next call reports a lost batch, and the lease frees one left behind.
            return error.code is not grpc.StatusCode.DEADLINE_EXCEEDED
        return True


class _Keeper:
    def __init__(self) -> None:
        self.mail: queue.SimpleQueue[Holding | None] = queue.SimpleQueue()
        # Held during its calls, since gRPC cannot fork in the middle of one.
        self.busy = threading.RLock()
        self._lock = threading.Lock()
        self._holdings: set[Holding] = set()
        self._is_running = False

    def add(self, holding: Holding) -> None:
        with self._lock:
            self._holdings.add(holding)
            if not self._is_running:
                # An interrupt can break `threading.Thread.start` in two, but not this.
                _thread.start_new_thread(self._run, ())
                self._is_running = True
        self.mail.put(None)

    def remove(self, holding: Holding) -> bool:
        with self._lock:
            was_held = holding in self._holdings
            self._holdings.discard(holding)
        self.mail.put(None)
        return was_held

    def holdings(self) -> list[Holding]:
        with self._lock:
            return list(self._holdings)

    def _run(self) -> None:
        while True:
            with self._lock:
                if not self._holdings:
                    self._is_running = False
                    return
                due = min(holding.due for holding in self._holdings)
            try:
                dropped = self.mail.get(timeout=min(max(due - time.monotonic(), 0), 3600))
            except queue.Empty:
                dropped = None
            with self.busy:
                if dropped is not None:
                    dropped.release()
                self._renew()

    def _renew(self) -> None:
        silent: set[Connection] = set()
        for holding in self.holdings():
            if holding.due > time.monotonic():
                continue
            if holding.connection in silent:
                holding.postpone()
            elif not holding.renew():
                silent.add(holding.connection)


_keeper = _Keeper()
_inherited: list[_Keeper] = []


def _prepare_to_fork() -> None:
    """Leaves no call open across a fork. A stream is opened again when it is next needed."""
    _keeper.busy.acquire()
    for holding in _keeper.holdings():
        holding.hang_up()


def _start_afresh() -> None:
    global _keeper
    _inherited.append(_keeper)
    _keeper = _Keeper()


@atexit.register
def _release_all() -> None:
    with _keeper.busy:
        for holding in _keeper.holdings():
            holding.release()


os.register_at_fork(
    before=_prepare_to_fork,
    after_in_parent=lambda: _keeper.busy.release(),
    after_in_child=_start_afresh,
)
