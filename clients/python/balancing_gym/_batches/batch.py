"""A batch on a server, or one seat in it: sequence numbers and retries.

A numbered call is over only when its result is in the caller's hands. Until then an interrupt must
leave it open, so that its repeat has the same number and gets the server's stored reply. So each
such method takes a function `hand_over`, which builds the result, and the number moves after it.
Its callers return that result as it is: Python looks for an interrupt at calls, and not at returns.
"""

import functools
import operator
import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from google.protobuf.message import Message
from numpy.typing import ArrayLike

from .. import errors, spec
from .._transport.connection import Connection
from .._transport.leases import Lease
from ..v1 import batch_pb2, scenario_pb2, step_pb2
from .protocols import Seed
from .steppers import Step, stepper_for
from .turn import Reader, Turn

_T = TypeVar("_T")
_M = TypeVar("_M", bound=Message)
_R = TypeVar("_R")

_F32 = np.dtype("<f4")

# For each seat, its actions as float32, or None for its autopilot.
Tensors = list[bytes | None]
_Numbered = Step | step_pb2.ResetRequest | batch_pb2.GetRecordingRequest


class Player:
    """Steps some seats of a batch, as its owner or as a learner that has joined."""

    def __init__(
        self,
        connection: Connection,
        *,
        batch_id: str = "",
        seat_token: str = "",
        game: scenario_pb2.GameSpec,
        size: int,
        autoreset: int,
        outputs: batch_pb2.Outputs,
        sequence: int,
        lease_seconds: int,
        open_seats: Sequence[str] = (),
    ) -> None:
        self.connection = connection
        self.game = spec._read(game)
        self.seats = [seat for name, seat in self.game.seats.items() if name not in open_seats]
        self.size = size
        self.autoreset = autoreset
        self.is_gone = False
        if outputs.readable:
            raise errors.InvalidRequestError("the batch gives readable results, and not tensors")
        self._batch_id, self._seat_token = batch_id, seat_token
        reader = Reader(self.game, self.seats, size, bool(outputs.ListFields()))
        self.read = functools.partial(reader.read_start, outputs)
        self._sequence = sequence
        # A call that may have gone out, and whose result the caller does not have.
        self._unsettled: _Numbered | None = None
        # The step whose `send` has returned, until `receive` takes it up.
        self._sent: Step | None = None
        self._stepper = stepper_for(connection, batch_id, seat_token, reader)
        self._lease = Lease(
            self,
            connection,
            renewal=batch_pb2.RenewLeaseRequest(batch_id=batch_id, seat_token=seat_token),
            lease_seconds=lease_seconds,
            closing=batch_pb2.CloseBatchRequest(batch_id=batch_id)
            if batch_id
            else batch_pb2.LeaveSeatRequest(seat_token=seat_token),
            hang_up=self._stepper.close,
        )

    def is_inherited(self) -> bool:
        return self.connection.pid != os.getpid()

    def step(self, actions: Sequence[ArrayLike | None], hand_over: Callable[[Turn], _R]) -> _R:
        """Makes a step, with an action for each seat. None leaves a seat to its autopilot."""
        return self.step_with(self.tensors(actions), hand_over)

    def step_with(self, tensors: Tensors, hand_over: Callable[[Turn], _R]) -> _R:
        step = self._begin(tensors)
        return self._conclude(step, lambda: self._stepper.receive(step), hand_over)

    def send(self, actions: Sequence[ArrayLike | None]) -> None:
        """Starts a step."""
        self.send_with(self.tensors(actions))

    def send_with(self, tensors: Tensors) -> None:
        step = self._begin(tensors)
        self._stepper.send(step)
        self._sent = step

    def receive(self, hand_over: Callable[[Turn], _R]) -> _R:
        step, self._sent = self._unsettled, None
        if not isinstance(step, Step):
            raise RuntimeError("there is no step to receive: send one first")
        return self._conclude(step, lambda: self._stepper.receive(step), hand_over)

    def tensors(self, actions: Sequence[ArrayLike | None]) -> Tensors:
        """Checks the actions' shapes, and copies them."""
        return [
            None if action is None else self._tensor(seat, action)
            for seat, action in zip(self.seats, actions, strict=True)
        ]

    def _begin(self, tensors: Tensors) -> Step:
        step = Step(self._sequence + 1, tensors)
        if self._unsettled is not None:
            if self._unsettled is self._sent:
                raise RuntimeError("a step has been sent already: receive it first")
            if self._unsettled != step:
                raise RuntimeError("the last call was interrupted: repeat it, or reset")
        self._unsettled = step
        return step

    def start_from(self, sequence: int) -> None:
        """Drops any step under way, after the server has said where the numbers stand."""
        self._stepper.close()
        self._sequence, self._unsettled = sequence, None

    def close(self) -> None:
        self._lease.release()

    def abandon(self) -> None:
        """Closes it without waiting."""
        self._lease.release_later()

    def call(self, request: Message, reply: type[_M]) -> _M:
        """Makes a call that names this batch, and does not change it."""
        content = self._persist(lambda: self.connection.attempt(request))
        self.connection.warn_of_ignored(request)
        return reply.FromString(content)

    def _persist(self, attempt: Callable[[], _T]) -> _T:
        try:
            return self.connection.persist(attempt)
        except errors.NotFoundError as error:
            self.is_gone = True
            advice = " Reset the environment to start a new one." if self._batch_id else ""
            raise errors.BatchGoneError(f"the batch is gone: {error}.{advice}") from None

    def _conclude(
        self, call: _Numbered, attempt: Callable[[], _T], hand_over: Callable[[_T], _R]
    ) -> _R:
        """Gets the reply to a call, which stays unsettled unless it is refused or handed over."""
        self._unsettled = call
        try:
            reply = self._persist(attempt)
        except errors.ServerUnavailableError:
            raise
        except errors.Error:
            self._unsettled = None
            raise
        result = hand_over(reply)
        self._sequence, self._unsettled = call.sequence, None
        return result

    def _settle(self) -> None:
        """Finds out what became of the unsettled call, and drops its reply."""
        call, self._sent = self._unsettled, None
        try:
            if isinstance(call, Step):
                self._conclude(call, lambda: self._stepper.receive(call), id)
            elif call is not None:
                self._conclude(call, lambda: self.connection.attempt(call), id)
        except (errors.ServerUnavailableError, errors.BatchGoneError):
            raise
        except errors.Error:
            pass

    def _tensor(self, seat: spec.SeatSpec, action: ArrayLike) -> bytes:
        array = np.asarray(action, _F32)
        shape = (self.size, *seat.action_shape)
        if array.shape != shape and array.shape != (self.size, len(seat.action_low)):
            raise errors.InvalidRequestError(
                f"the action of seat {seat.name} has the shape {array.shape}, but must be {shape}: "
                "[environments, units, directions, components]"
            )
        return array.tobytes()


class Batch(Player):
    """A batch, in its owner's hands."""

    def __init__(self, connection: Connection, batch: batch_pb2.Batch) -> None:
        super().__init__(
            connection,
            batch_id=batch.batch_id,
            game=batch.spec,
            size=batch.environments,
            autoreset=batch.autoreset,
            outputs=batch.options.outputs,
            sequence=batch.sequence,
            lease_seconds=batch.options.lease_seconds,
            open_seats=batch.options.open_seats,
        )
        self.batch_id = batch.batch_id
        self.seat_tokens = dict(sorted(batch.seat_tokens.items()))
        self.first = self.read(batch.current) if batch.HasField("current") else None
        self.has_started = self.first is not None

    def reset(
        self,
        seed: Seed,
        mask: ArrayLike | None,
        hand_over: Callable[[Turn], _R],
        start_days: Sequence[str] = (),
    ) -> _R:
        return self.reset_with(self.reset_request(seed, mask, start_days), hand_over)

    def reset_request(
        self, seed: Seed, mask: ArrayLike | None, start_days: Sequence[str]
    ) -> step_pb2.ResetRequest:
        """Checks a reset's arguments. The request names no batch yet."""
        request = step_pb2.ResetRequest()
        if isinstance(seed, Sequence | np.ndarray):
            if len(seed) != self.size:
                raise ValueError(f"there are {len(seed)} seeds for {self.size} environments")
            for slot_seed in seed:
                request.slot_seeds.add(seed=checked_seed(slot_seed))
        elif (batch_seed := checked_seed(seed)) is not None:
            request.seed = batch_seed
        if mask is not None:
            flags = np.asarray(mask)
            if flags.shape != (self.size,) or flags.dtype != np.bool_:
                raise ValueError(f"`reset_mask` must be {self.size} booleans")
            request.mask = flags.tobytes()
        request.start_days.extend(start_days)
        return request

    def reset_with(self, request: step_pb2.ResetRequest, hand_over: Callable[[Turn], _R]) -> _R:
        request.batch_id, request.sequence = self._batch_id, self._sequence + 1
        if request != self._unsettled:
            self._settle()
            request.sequence = self._sequence + 1

        def start(reply: bytes) -> _R:
            self.has_started = True
            self.connection.warn_of_ignored(request)
            return hand_over(self.read(step_pb2.ResetResponse.FromString(reply).result))

        return self._conclude(request, lambda: self.connection.attempt(request), start)

    def snapshot(self) -> bytes:
        self._refuse_mid_step("a snapshot")
        return self.snapshot_as_it_is()

    def snapshot_as_it_is(self) -> bytes:
        """For a `hand_over`, when the server has made a call that is not settled yet."""
        request = batch_pb2.SnapshotBatchRequest(batch_id=self._batch_id)
        return self.call(request, batch_pb2.SnapshotBatchResponse).snapshot

    def fork(self, options: batch_pb2.BatchOptions, reseed: int | None) -> "Batch":
        self._refuse_mid_step("a fork")
        request = batch_pb2.ForkBatchRequest(
            batch_id=self._batch_id, options=options, reseed=checked_seed(reseed)
        )
        return Batch(self.connection, self.call(request, batch_pb2.ForkBatchResponse).batch)

    def recording(self, restart: bool) -> bytes:
        request = batch_pb2.GetRecordingRequest(
            batch_id=self._batch_id, restart=restart, sequence=self._sequence + 1 if restart else 0
        )
        if request != self._unsettled:
            self._refuse_mid_step("a recording")
        if not restart:
            return self.call(request, batch_pb2.GetRecordingResponse).recording
        return self._conclude(
            request,
            lambda: self.connection.attempt(request),
            lambda reply: batch_pb2.GetRecordingResponse.FromString(reply).recording,
        )

    def frame(self, slot: int, form: batch_pb2.FrameFormat) -> str:
        request = batch_pb2.RenderRequest(batch_id=self._batch_id, environment=slot, format=form)
        return self.call(request, batch_pb2.RenderResponse).frame

    def _refuse_mid_step(self, what: str) -> None:
        if self._unsettled is not None:
            is_sent = self._unsettled is self._sent
            advice = "receive it first" if is_sent else "repeat the interrupted call, or reset"
            raise RuntimeError(f"{what} cannot be taken while a step is under way: {advice}")


def checked_seed(seed: Any) -> int | None:
    if seed is None:
        return None
    if not hasattr(seed, "__index__"):
        raise TypeError(f"a seed must be a whole number, not {seed!r}")
    number = operator.index(seed)
    if not 0 <= number < 2**64:
        raise ValueError(f"a seed must be from 0 to 2**64 - 1, not {number}")
    return number
