"""A batch that outlives its server.

Results depend only on the seed and the actions. So the client keeps a recent snapshot and the calls
since then, and after a crash it makes the batch again from them, on any replica.

A call joins the log by plain statements just after it has returned. Python raises no interrupt
there, so the log holds exactly the calls whose results the caller has.
"""

import functools
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

from numpy.typing import ArrayLike

from .. import errors
from .._transport.connection import Connection, Endpoint
from ..v1 import batch_pb2, step_pb2
from .batch import Batch, checked_seed
from .call_log import FORK, NEW_RECORDING, RESET, STEP, Call, CallLog
from .origins import Origin, restored
from .protocols import Seed
from .replicas import Replicas
from .turn import Turn
from .wrapper import BatchWrapper

# Users filter by this name, so it does not follow the module.
_logger = logging.getLogger("balancing_gym._recovery")
_R = TypeVar("_R")

# The log's cost may grow to this many times the snapshot's size, so that snapshots are a small
# share of the work, and to the least size in any case.
_LOG_TO_SNAPSHOT = 8
_LEAST_LOG_BYTES = 1 << 20
# What a call costs besides its bytes: the time to make it again, and to play each environment.
_CALL_BYTES, _ENVIRONMENT_BYTES = 400, 8
_EMPTY_LOG = CallLog()


def recovering(
    endpoints: Sequence[Endpoint], options: batch_pb2.BatchOptions, origin: Origin
) -> "RecoveringBatch":
    replicas = Replicas(endpoints)
    batch = replicas.make_first(lambda connection: origin(connection, options))
    return RecoveringBatch(batch, replicas, options, origin)


class RecoveringBatch(BatchWrapper[Batch]):
    """An `OwnedBatch` that holds a `Batch`, and puts another in its place when that one is lost."""

    def __init__(
        self, batch: Batch, replicas: Replicas, options: batch_pb2.BatchOptions, origin: Origin
    ) -> None:
        super().__init__(batch)
        self.game, self.seats = batch.game, batch.seats
        self.first, self.has_started, self.is_gone = batch.first, batch.has_started, False
        self._replicas, self._options = replicas, options
        # How to make the batch again, and the calls to play on it.
        self._origin, self._log = origin, _EMPTY_LOG
        self._overhead = _CALL_BYTES + _ENVIRONMENT_BYTES * batch.size
        # The log's cost at which the next snapshot is due, and the one from which it must succeed.
        self._due = self._bound = 0
        # A step or reset that has begun, and whose result the caller does not have.
        self._pending: Call | None = None
        # The batch that has the pending step from `send`.
        self._sent_to: Batch | None = None

    def step(self, actions: Sequence[ArrayLike | None], hand_over: Callable[[Turn], _R]) -> _R:
        call = self._step_of(actions)
        return self._logged(call, lambda batch: batch.step_with(call.parts, hand_over))

    def send(self, actions: Sequence[ArrayLike | None]) -> None:
        call = self._step_of(actions)
        self._guarded(lambda batch: batch.send_with(call.parts), call)
        self._sent_to = self._batch

    def receive(self, hand_over: Callable[[Turn], _R]) -> _R:
        call = self._pending
        if call is None or call.kind != STEP:
            raise RuntimeError("there is no step to receive: send one first")

        def finish(batch: Batch) -> _R:
            if batch is self._sent_to:
                return batch.receive(hand_over)
            return batch.step_with(call.parts, hand_over)

        return self._logged(call, finish)

    def reset(
        self,
        seed: Seed,
        mask: ArrayLike | None,
        hand_over: Callable[[Turn], _R],
        start_days: Sequence[str] = (),
    ) -> _R:
        call = Call(RESET, [self._batch.reset_request(seed, mask, start_days).SerializeToString()])
        if call != self._pending:
            self._finish_pending()
            # An interrupted `recording` allows no snapshot, and this reset settles it.
            with suppress(RuntimeError):
                self._take_snapshot_if_due()
        return self._reset(call, hand_over)

    def _reset(self, call: Call, hand_over: Callable[[Turn], _R]) -> _R:
        if not self.has_started:
            return self._start(call, hand_over)
        return self._logged(call, lambda batch: batch.reset_with(_reset_in(call), hand_over))

    def _start(self, call: Call, hand_over: Callable[[Turn], _R]) -> _R:
        """Makes the first reset, with a snapshot before the caller sees anything.

        A batch that is made anew might get another replica's series.
        """

        def start(batch: Batch) -> tuple[_R, tuple[Origin, int]]:
            def with_snapshot(turn: Turn) -> tuple[_R, tuple[Origin, int]]:
                with _for_recovery():
                    origin = self._origin_in(batch.snapshot_as_it_is())
                return hand_over(turn), origin

            return batch.reset_with(_reset_in(call), with_snapshot)

        result, (origin, due) = self._guarded(start, call)
        self._origin, self._log, self._due, self._bound = origin, _EMPTY_LOG, due, 2 * due
        self._pending, self.has_started = None, True
        return result

    def snapshot(self) -> bytes:
        return self._guarded(Batch.snapshot)

    def fork(self, options: batch_pb2.BatchOptions, reseed: int | None) -> "RecoveringBatch":
        seed = checked_seed(reseed)
        batch = self._guarded(lambda batch: batch.fork(options, seed))
        twin = RecoveringBatch(batch, self._replicas, options, self._origin)
        call = Call(FORK, [None if seed is None else b"%d" % seed])
        twin._log = self._log.plus(call, self._due // _LOG_TO_SNAPSHOT)
        # A fork's recording starts at the fork, so its own snapshot is due at once.
        if not options.record:
            twin._due, twin._bound = self._due, self._bound
        return twin

    def recording(self, restart: bool) -> bytes:
        log = self._log.plus(Call(NEW_RECORDING, [None]), 0)
        recording = self._guarded(lambda batch: batch.recording(restart))
        if restart:
            self._log, self._due, self._bound = log, 0, 0
        return recording

    def frame(self, slot: int, form: batch_pb2.FrameFormat) -> str:
        # Within a step, a loss is that step's to mend.
        if self._pending is not None:
            return self._batch.frame(slot, form)
        return self._guarded(lambda batch: batch.frame(slot, form))

    def _step_of(self, actions: Sequence[ArrayLike | None]) -> Call:
        if self._log.cost >= self._due:
            self._take_snapshot_if_due()
        call = Call(STEP, self._batch.tensors(actions))
        if self._pending is not None and call != self._pending:
            if self._sent_to is not None:
                raise RuntimeError("a step has been sent already: receive it first")
            raise RuntimeError("the last call was interrupted: repeat it, or reset")
        return call

    def _logged(self, call: Call, work: Callable[[Batch], _R]) -> _R:
        log = self._log.plus(call, self._overhead)
        result = self._guarded(work, call)
        self._log, self._pending, self._sent_to = log, None, None
        return result

    def _finish_pending(self) -> None:
        """Makes the call that has begun, and drops its result."""
        if self._pending is None:
            return
        try:
            if self._pending.kind == RESET:
                self._reset(self._pending, id)
            else:
                self.receive(id)
        except errors.ServerUnavailableError:
            raise
        except (errors.Error, RuntimeError):
            # It was refused, or interrupted before it went out.
            self._pending = self._sent_to = None

    def _take_snapshot_if_due(self) -> None:
        cost = self._log.cost
        if cost < self._due or self._pending is not None or not self.has_started:
            return
        try:
            with _for_recovery():
                origin, due = self._origin_in(self._guarded(Batch.snapshot))
        except errors.LimitError:
            if cost >= self._bound:
                raise
            self._due = min(cost + self._bound // 16, self._bound)
            return
        self._origin, self._log, self._due, self._bound = origin, _EMPTY_LOG, due, 2 * due

    def _origin_in(self, snapshot: bytes) -> tuple[Origin, int]:
        """Gives the way back to a snapshot, and the log's cost at which the next is due."""
        due = max(_LOG_TO_SNAPSHOT * len(snapshot), _LEAST_LOG_BYTES)
        if self._options.record:
            # Only a snapshot from the recording's start makes the same recording again. The server
            # bounds the recording, and with it the log.
            due = 2**63
        return restored(snapshot), due

    def _guarded(self, work: Callable[[Batch], _R], call: Call | None = None) -> _R:
        """Runs `work` on the batch, or on its replacements. `call` is the change that it makes."""
        before, give_up, replicas = self._pending, None, self._replicas
        if call is not None:
            self._pending = call
        while True:
            endpoint = self._batch.connection.endpoint
            try:
                replicas.check(endpoint)
                return work(self._batch)
            except (errors.BatchGoneError, errors.ServerUnavailableError) as error:
                if isinstance(error, errors.ServerUnavailableError):
                    if not replicas.has_choice:
                        raise
                    replicas.note_outage(endpoint, error)
                self._sent_to = None
                if give_up is None:
                    give_up = time.monotonic() + replicas.retry_seconds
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
            replay = functools.partial(_replayed, self._origin, self._log, self._options)
            batch = replicas.make_again(replay, endpoint, give_up)
            lost, self._batch = self._batch, batch
            lost.abandon()
            _logger.warning("recovered a batch on %s, after: %s", batch.connection.address, cause)


def _replayed(
    origin: Origin, log: CallLog, options: batch_pb2.BatchOptions, connection: Connection
) -> Batch:
    batch = origin(connection, options)
    try:
        for call in log.calls(len(batch.seats)):
            if call.kind == STEP:
                batch.step_with(call.parts, id)
            elif call.kind == RESET:
                batch.reset_with(_reset_in(call), id)
            elif call.kind == NEW_RECORDING:
                batch.recording(restart=True)
            else:
                # A real fork would need room for the parent too, which was never admitted.
                seed = call.parts[0]
                fork = restored(batch.snapshot(), None if seed is None else int(seed))
                batch.close()
                batch = fork(connection, options)
    except BaseException:
        batch.abandon()
        raise
    return batch


def _reset_in(call: Call) -> step_pb2.ResetRequest:
    return step_pb2.ResetRequest.FromString(call.parts[0] or b"")


@contextmanager
def _for_recovery() -> Iterator[None]:
    try:
        yield
    except (errors.LimitError, errors.InvalidRequestError) as error:
        raise type(error)(f"`recover` needs a snapshot: {error}") from None
