"""A batch on a server, or one seat in it: sequence numbers, retries and tensors."""

import operator
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from google.protobuf.message import Message
from numpy.typing import ArrayLike, NDArray

from . import errors, spec
from ._connection import Connection
from ._keeper import Holding
from ._stream import Line
from .v1 import batch_pb2, scenario_pb2, step_pb2

_T = TypeVar("_T")
_M = TypeVar("_M", bound=Message)

_F32, _F64, _FLAG = np.dtype("<f4"), np.dtype("<f8"), np.dtype(np.bool_)

Seed = int | Sequence[int | None] | NDArray[np.integer[Any]] | None


@dataclass(slots=True)
class SeatTurn:
    """What one seat sees of a turn. The first axis is the environment."""

    observations: NDArray[np.float32]
    rewards: NDArray[np.float64]
    final_observations: NDArray[np.float32] | None
    extras: dict[str, NDArray[Any]]


@dataclass(slots=True)
class Turn:
    number: int
    seats: list[SeatTurn]
    truncated: NDArray[np.bool_]
    # The steps and resets that went by without this caller, if any.
    missed: tuple[int, int] | None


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
        self._has_extras = bool(outputs.ListFields())
        self._sequence = sequence
        # A call that has gone out, and that the server may or may not have made.
        self._unsettled: bytes | Message | None = None
        self._was_interrupted = False
        self._line = Line(connection)
        self._holding = Holding(
            self,
            connection,
            renewal=batch_pb2.RenewLeaseRequest(batch_id=batch_id, seat_token=seat_token),
            lease_seconds=lease_seconds,
            farewell=batch_pb2.CloseBatchRequest(batch_id=batch_id)
            if batch_id
            else batch_pb2.LeaveSeatRequest(seat_token=seat_token),
            hang_up=self._line.close,
        )

    def is_inherited(self) -> bool:
        return self.connection.pid != os.getpid()

    def send(self, actions: Sequence[ArrayLike | None]) -> None:
        """Starts a step, with an action for each seat. None leaves a seat to its autopilot."""
        message = step_pb2.StepStreamRequest()
        step = message.step
        step.batch_id, step.seat_token = self._batch_id, self._seat_token
        step.sequence = self._sequence + 1
        for seat, action in zip(self.seats, actions, strict=True):
            if action is None:
                step.actions.add().autopilot = True
            else:
                step.actions.add().tensor = self._tensor(seat, action)
        request = message.SerializeToString()
        if self._unsettled is not None:
            if not self._was_interrupted:
                raise RuntimeError("a step has been sent already: receive it first")
            if request != self._unsettled:
                raise RuntimeError("the last call was interrupted: repeat it, or reset")
        self._unsettled, self._was_interrupted = request, True
        self._line.send(request)
        self._was_interrupted = False

    def receive(self) -> Turn:
        if not isinstance(self._unsettled, bytes):
            raise RuntimeError("there is no step to receive: send one first")
        reply = self._conclude(self._line.receive)
        return self.read(step_pb2.StepStreamResponse.FromString(reply).result)

    def start_from(self, sequence: int) -> None:
        """Drops any step under way, after the server has said where the numbers stand."""
        self._line.close()
        self._sequence, self._unsettled = sequence, None

    def close(self) -> None:
        self._holding.release()

    def call(self, request: Message, reply: type[_M]) -> _M:
        """Makes a call that names this batch, and does not change it."""
        return reply.FromString(self._persist(lambda: self.connection.attempt(request)))

    def _persist(self, attempt: Callable[[], _T]) -> _T:
        try:
            return self.connection.persist(attempt)
        except errors.NotFoundError as error:
            self.is_gone = True
            advice = " Reset the environment to start a new one." if self._batch_id else ""
            raise errors.BatchGoneError(f"the batch is gone: {error}.{advice}") from None

    def _conclude(self, attempt: Callable[[], bytes]) -> bytes:
        """Gets the reply to the unsettled call. It stays unsettled unless the server answers."""
        self._was_interrupted = True
        try:
            reply = self._persist(attempt)
        except errors.ServerUnavailableError:
            raise
        except errors.Error:
            self._unsettled = None
            raise
        self._sequence, self._unsettled = self._sequence + 1, None
        return reply

    def _settle(self) -> None:
        """Finds out what became of the unsettled call, and drops its reply."""
        call = self._unsettled
        try:
            if isinstance(call, bytes):
                self._conclude(self._line.receive)
            elif call is not None:
                self._conclude(lambda: self.connection.attempt(call))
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

    def read(self, result: step_pb2.TurnResult) -> Turn:
        """Makes arrays that are writable, and the caller's own."""
        size = self.size
        seats = []
        for index, seat in enumerate(self.seats):
            seen = result.seats[index]
            shape = (size, len(seat.features))
            rewards, final = seen.rewards, seen.final_observations
            seats.append(
                SeatTurn(
                    _array(seen.observations, _F32, shape),
                    _array(rewards, _F64, (size,)) if rewards else np.zeros(size),
                    _array(final, _F32, shape) if final else None,
                    self._extras(seat, seen) if self._has_extras else {},
                )
            )
        truncated = _array(result.truncated or bytes(size), _FLAG, (size,))
        missed = (result.missed.steps, result.missed.resets) if result.HasField("missed") else None
        return Turn(result.turn, seats, truncated, missed)

    def _extras(self, seat: spec.SeatSpec, seen: step_pb2.SeatResult) -> dict[str, NDArray[Any]]:
        extras = {}
        if data := seen.profit_parts:
            extras["profit_parts"] = _array(data, _F64, (self.size, len(self.game.profit_parts)))
        if data := seen.bid_results:
            shape = (self.size, len(seat.units), 2, 2, len(self.game.bid_result_fields))
            extras["bid_results"] = _array(data, _F32, shape)
        if data := seen.true_cost_actions:
            extras["true_cost_action"] = _array(data, _F32, (self.size, *seat.action_shape))
        return extras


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
        self.seat_tokens = dict(sorted(batch.seat_tokens.items()))
        # The observations that a restored or forked batch starts from.
        self.first = self.read(batch.current) if batch.HasField("current") else None
        self.has_started = self.first is not None

    def reset(self, seed: Seed, mask: ArrayLike | None = None) -> Turn:
        request = step_pb2.ResetRequest(batch_id=self._batch_id)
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
        self._settle()
        request.sequence = self._sequence + 1
        self._unsettled = request
        reply = self._conclude(lambda: self.connection.attempt(request))
        self.has_started = True
        return self.read(step_pb2.ResetResponse.FromString(reply).result)

    def snapshot(self) -> bytes:
        self._refuse_mid_step("a snapshot")
        request = batch_pb2.SnapshotBatchRequest(batch_id=self._batch_id)
        return self.call(request, batch_pb2.SnapshotBatchResponse).snapshot

    def fork(self, options: batch_pb2.BatchOptions, reseed: int | None) -> "Batch":
        self._refuse_mid_step("a fork")
        request = batch_pb2.ForkBatchRequest(
            batch_id=self._batch_id, options=options, reseed=checked_seed(reseed)
        )
        return Batch(self.connection, self.call(request, batch_pb2.ForkBatchResponse).batch)

    def recording(self, restart: bool) -> bytes:
        self._refuse_mid_step("a recording")
        request = batch_pb2.GetRecordingRequest(batch_id=self._batch_id, restart=restart)
        if not restart:
            return self.call(request, batch_pb2.GetRecordingResponse).recording
        request.sequence = self._sequence + 1
        self._unsettled = request
        reply = self._conclude(lambda: self.connection.attempt(request))
        return batch_pb2.GetRecordingResponse.FromString(reply).recording

    def _refuse_mid_step(self, what: str) -> None:
        if self._unsettled is not None:
            raise RuntimeError(
                f"{what} cannot be taken while a step is under way: receive it first"
            )


def checked_seed(seed: Any) -> int | None:
    if seed is None:
        return None
    number = operator.index(seed)
    if not 0 <= number < 2**64:
        raise ValueError(f"a seed must be from 0 to 2**64 - 1, not {number}")
    return number


def _array(data: bytes, dtype: np.dtype[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    return np.ndarray(shape, dtype, bytearray(data))
