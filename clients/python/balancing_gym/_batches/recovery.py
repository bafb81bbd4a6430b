"""A batch that outlives its server.

Results depend only on the seed and the actions. So the client keeps a recent snapshot and the calls
since then, and after a crash it makes the batch again from them, on any replica.

A call joins the log by plain statements just after it has returned. Python raises no interrupt
there, so the log holds exactly the calls whose results the caller has.
"""

import dataclasses
import functools
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import errors
from .._transport.connection import Connection, Endpoint
from ..v1 import batch_pb2
from .batch import Batch, Seed
from .turn import Turn

# Users filter by this name, so it does not follow the module.
_log = logging.getLogger("balancing_gym._recovery")
_R = TypeVar("_R")

Origin = Callable[[Connection], Batch]
_Actions = list[NDArray[np.float32] | None]

# The log may grow to this many times the snapshot's size, so that snapshots are a small share of
# the work, and to the least size in any case.
_LOG_TO_SNAPSHOT = 8
_LEAST_LOG_BYTES = 1 << 20
# What a call counts besides its tensors: its objects, and the time to play each environment again.
_CALL_BYTES, _ENVIRONMENT_BYTES = 400, 8
# With another replica to go to, a client need not wait long for its own.
_LONGEST_WAIT_FOR_A_REPLICA = 5.0


class _Reset(NamedTuple):
    seed: Seed
    mask: NDArray[Any] | None
    start_days: Sequence[str] = ()


class _Fork(NamedTuple):
    reseed: int | None


class _NewRecording:
    pass


_Call = _Actions | _Reset | _Fork | _NewRecording


def restored(request: batch_pb2.RestoreBatchRequest, connection: Connection) -> Batch:
    return Batch(connection, connection.call(request, batch_pb2.RestoreBatchResponse).batch)


def created(
    request: Callable[[Connection], batch_pb2.CreateBatchRequest], connection: Connection
) -> Batch:
    reply = connection.call(request(connection), batch_pb2.CreateBatchResponse)
    return Batch(connection, reply.batch)


def made_on(endpoint: Endpoint, origin: Origin) -> Batch:
    connection = Connection.acquire(endpoint)
    try:
        return origin(connection)
    finally:
        connection.release()


class RecoveringBatch(Batch):
    """Passes each call on to a batch, and puts another in its place when that one is lost."""

    def __init__(
        self, endpoints: Sequence[Endpoint], options: batch_pb2.BatchOptions, origin: Origin
    ) -> None:
        self._retry_seconds = timeout = endpoints[0].retry_seconds
        if len(endpoints) > 1:
            timeout = min(timeout / 4, _LONGEST_WAIT_FOR_A_REPLICA)
        self._endpoints = [dataclasses.replace(it, retry_seconds=timeout) for it in endpoints]
        self._options = options
        # How to make the batch again, and the calls to play on it, with their size.
        self._origin = origin
        self._calls: list[_Call] = []
        self._bytes = 0
        # The size at which the next snapshot is due, and the one from which it must succeed.
        self._due = self._bound = 0
        # A step or reset that has begun, and whose result the caller does not have.
        self._pending: _Actions | _Reset | None = None
        # The batch that has the pending step from `send`.
        self._sent_to: Batch | None = None
        self._place, self._batch = self._rebuild(0, give_up=None)
        self._call_bytes = _CALL_BYTES + _ENVIRONMENT_BYTES * self._batch.size
        self.seats, self.has_started = self._batch.seats, self._batch.has_started
        self.is_gone = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__dict__.get("_batch"), name)

    def is_inherited(self) -> bool:
        return self._batch.is_inherited()

    def step(self, actions: Sequence[ArrayLike | None], hand_over: Callable[[Turn], _R]) -> _R:
        own, size = self._copy(actions)
        result = self._guarded(lambda batch: batch.step(own, hand_over), own)
        self._calls += [own]
        self._bytes, self._pending, self._sent_to = self._bytes + size, None, None
        return result

    def send(self, actions: Sequence[ArrayLike | None]) -> None:
        own, _ = self._copy(actions)
        self._guarded(lambda batch: batch.send(own), own)
        self._sent_to = self._batch

    def receive(self, hand_over: Callable[[Turn], _R]) -> _R:
        own = self._pending
        if not isinstance(own, list):
            raise RuntimeError("there is no step to receive: send one first")
        size = self._size_of(own)
        result = self._guarded(
            lambda batch: (
                batch.receive(hand_over) if batch is self._sent_to else batch.step(own, hand_over)
            ),
            own,
        )
        self._calls += [own]
        self._bytes, self._pending, self._sent_to = self._bytes + size, None, None
        return result

    def reset(
        self,
        seed: Seed,
        mask: ArrayLike | None,
        hand_over: Callable[[Turn], _R],
        start_days: Sequence[str] = (),
    ) -> _R:
        is_list = isinstance(seed, Sequence | np.ndarray)
        asked = _Reset(list(seed) if is_list else seed, None if mask is None else np.array(mask))  # type: ignore[arg-type]
        asked = asked._replace(start_days=start_days)
        pending = self._pending
        if isinstance(pending, _Reset) and _repeats(asked, pending):
            return self._reset(pending, hand_over)
        self._finish_pending()
        # An interrupted `recording` allows no snapshot, and this reset settles it.
        with suppress(RuntimeError):
            self._take_snapshot_if_due()
        return self._reset(asked, hand_over)

    def _reset(self, call: _Reset, hand_over: Callable[[Turn], _R]) -> _R:
        if not self.has_started:
            return self._start(call, hand_over)
        size = self._call_bytes + (40 * self._batch.size if isinstance(call.seed, list) else 0)
        size += 64 * len(call.start_days)
        result = self._guarded(
            lambda batch: batch.reset(call.seed, call.mask, hand_over, call.start_days), call
        )
        self._calls += [call]
        self._bytes, self._pending = self._bytes + size, None
        return result

    def _start(self, call: _Reset, hand_over: Callable[[Turn], _R]) -> _R:
        """Makes the first reset, with a snapshot before the caller sees anything.

        A batch that is made anew might get another replica's series.
        """

        def start(batch: Batch) -> tuple[_R, tuple[Origin, int]]:
            def with_snapshot(turn: Turn) -> tuple[_R, tuple[Origin, int]]:
                with _for_recovery():
                    origin = self._origin_in(batch.snapshot_as_it_is())
                return hand_over(turn), origin

            return batch.reset(call.seed, call.mask, with_snapshot, call.start_days)

        result, (origin, due) = self._guarded(start, call)
        self._origin, self._calls, self._bytes, self._due, self._bound = origin, [], 0, due, 2 * due
        self._pending, self.has_started = None, True
        return result

    def snapshot(self) -> bytes:
        return self._guarded(Batch.snapshot)

    def fork(self, options: batch_pb2.BatchOptions, reseed: int | None) -> "RecoveringBatch":
        twin = object.__new__(RecoveringBatch)
        batch = self._guarded(lambda batch: batch.fork(options, reseed))
        twin.__dict__ |= self.__dict__ | {"_batch": batch, "_calls": [*self._calls, _Fork(reseed)]}
        if options.record:
            twin._due = twin._bound = 0
        else:
            twin._bytes += self._due // _LOG_TO_SNAPSHOT
        return twin

    def recording(self, restart: bool) -> bytes:
        start = _NewRecording()
        recording = self._guarded(lambda batch: batch.recording(restart))
        if restart:
            self._calls += [start]
            self._due = self._bound = 0
        return recording

    def frame(self, slot: int, form: batch_pb2.FrameFormat) -> str:
        # Within a step, a loss is that step's to mend.
        if self._pending is not None:
            return self._batch.frame(slot, form)
        return self._guarded(lambda batch: batch.frame(slot, form))

    def close(self) -> None:
        self._batch.close()

    def _copy(self, actions: Sequence[ArrayLike | None]) -> tuple[_Actions, int]:
        """Gives a copy of the actions, and their size."""
        if self._bytes >= self._due:
            self._take_snapshot_if_due()
        own = [None if action is None else np.array(action, np.float32) for action in actions]
        if self._pending is not None and not _is_same_step(own, self._pending):
            if self._sent_to is not None:
                raise RuntimeError("a step has been sent already: receive it first")
            raise RuntimeError("the last call was interrupted: repeat it, or reset")
        return own, self._size_of(own)

    def _size_of(self, actions: _Actions) -> int:
        size = self._call_bytes
        for action in actions:
            if action is not None:
                size += action.nbytes
        return size

    def _finish_pending(self) -> None:
        """Makes the call that has begun, and drops its result."""
        try:
            if isinstance(self._pending, _Reset):
                self._reset(self._pending, id)
            elif self._pending is not None:
                self.receive(id)
        except errors.ServerUnavailableError:
            raise
        except (errors.Error, RuntimeError):
            # It was refused, or interrupted before it went out.
            self._pending = self._sent_to = None

    def _take_snapshot_if_due(self) -> None:
        if self._bytes < self._due or self._pending is not None or not self.has_started:
            return
        try:
            with _for_recovery():
                origin, due = self._origin_in(self._guarded(Batch.snapshot))
        except errors.LimitError:
            if self._bytes >= self._bound:
                raise
            self._due = min(self._bytes + self._bound // 16, self._bound)
            return
        self._origin, self._calls, self._bytes, self._due, self._bound = origin, [], 0, due, 2 * due

    def _origin_in(self, snapshot: bytes) -> tuple[Origin, int]:
        """Gives the way back to a snapshot, and the size of the log at which the next is due."""
        request = batch_pb2.RestoreBatchRequest(snapshot=snapshot, options=self._options)
        due = max(_LOG_TO_SNAPSHOT * len(snapshot), _LEAST_LOG_BYTES)
        if self._options.record:
            # Only a snapshot from the recording's start makes the same recording again. The server
            # bounds the recording, and with it the log.
            due = 2**63
        return functools.partial(restored, request), due

    def _guarded(self, work: Callable[[Batch], _R], call: _Actions | _Reset | None = None) -> _R:
        """Runs `work` on the batch, or on its replacements. `call` is the change that it makes."""
        before, give_up = self._pending, None
        if call is not None:
            self._pending = call
        while True:
            try:
                return work(self._batch)
            except (errors.BatchGoneError, errors.ServerUnavailableError) as error:
                is_gone = isinstance(error, errors.BatchGoneError)
                if not is_gone and len(self._endpoints) == 1:
                    raise
                self._sent_to = None
                if give_up is None:
                    give_up = time.monotonic() + self._retry_seconds
                elif time.monotonic() >= give_up:
                    raise errors.ServerUnavailableError(
                        f"the batch was lost again each time that it was recovered: {error}"
                    ) from None
                cause = str(error).removesuffix(" Reset the environment to start a new one.")
            except errors.Error:
                if call is not None:
                    self._pending = self._sent_to = None
                raise
            except (RuntimeError, TypeError, ValueError):
                self._pending = before
                raise
            place, batch = self._rebuild(self._place + (not is_gone), give_up)
            lost, self._batch, self._place = self._batch, batch, place
            lost.abandon()
            _log.warning("recovered a batch on %s, after: %s", batch.connection.address, cause)

    def _rebuild(self, place: int, give_up: float | None) -> tuple[int, Batch]:
        """Tries each replica from `place` on, and again until it is time to give up."""
        while True:
            failures: list[errors.Error] = []
            for _ in self._endpoints:
                place %= len(self._endpoints)
                try:
                    return place, self._replay(self._endpoints[place])
                except (
                    errors.ServerUnavailableError,
                    errors.NotFoundError,
                    errors.LimitError,
                ) as error:
                    failures.append(error.with_traceback(None))
                place += 1
            if give_up is None and not any(isinstance(it, ConnectionError) for it in failures):
                raise failures[0]
            if give_up is None or time.monotonic() >= give_up:
                raise errors.ServerUnavailableError("; ".join(map(str, failures)))
            time.sleep(0.1)

    def _replay(self, endpoint: Endpoint) -> Batch:
        batch = made_on(endpoint, self._origin)
        try:
            for call in self._calls:
                if isinstance(call, _Reset):
                    batch.reset(call.seed, call.mask, id, call.start_days)
                elif isinstance(call, _Fork):
                    parent, batch = batch, batch.fork(self._options, call.reseed)
                    parent.abandon()
                elif isinstance(call, _NewRecording):
                    batch.recording(restart=True)
                else:
                    batch.step(call, id)
        except BaseException:
            batch.abandon()
            raise
        return batch


@contextmanager
def _for_recovery() -> Iterator[None]:
    try:
        yield
    except (errors.LimitError, errors.InvalidRequestError) as error:
        raise type(error)(f"`recover` needs a snapshot: {error}") from None


def _repeats(asked: _Reset, pending: _Reset) -> bool:
    """Whether a reset is the one that was interrupted."""
    return (
        asked.seed == pending.seed
        and asked.start_days == pending.start_days
        and np.array_equal(asked.mask, pending.mask)  # type: ignore[arg-type]
    )


def _is_same_step(asked: _Actions, pending: _Actions | _Reset) -> bool:
    def content(actions: _Actions) -> list[bytes | None]:
        return [None if action is None else action.tobytes() for action in actions]

    return isinstance(pending, list) and content(asked) == content(pending)
