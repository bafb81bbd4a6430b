"""What a reset or a step gives, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import spec
from ..v1 import batch_pb2, step_pb2

_F32, _F64, _FLAG = np.dtype("<f4"), np.dtype("<f8"), np.dtype(np.bool_)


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


class Reader:
    """Gives the tensors of some seats their types and shapes."""

    def __init__(
        self, game: spec.GameSpec, seats: Sequence[spec.SeatSpec], size: int, has_extras: bool
    ) -> None:
        self.game, self.seats, self.size, self.has_extras = game, seats, size, has_extras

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
                    self._read_extras(index, seen) if self.has_extras else {},
                )
            )
        if result.times:
            add_times(seats, np.frombuffer(result.times, "<i8"))
        truncated = _array(result.truncated or bytes(size), _FLAG, (size,))
        missed = (result.missed.steps, result.missed.resets) if result.HasField("missed") else None
        return Turn(result.turn, seats, truncated, missed)

    def read_start(self, outputs: batch_pb2.Outputs, result: step_pb2.TurnResult) -> Turn:
        """Gives a result without a step every key of a step's, as Minari needs, with zeros."""
        turn = self.read(result)
        for seat, seen in zip(self.seats, turn.seats, strict=True):
            if outputs.profit_parts and turn.missed is None:
                seen.extras["profit_parts"] = np.zeros((self.size, len(self.game.profit_parts)))
            if outputs.bid_results and turn.missed is None:
                shape = (self.size, *self.game.bid_results_shape(seat))
                seen.extras["bid_results"] = np.zeros(shape, _F32)
        return turn

    def extras(
        self,
        index: int,
        profit_parts: NDArray[Any] | None,
        bid_results: NDArray[Any] | None,
        true_cost_actions: NDArray[Any] | None,
    ) -> dict[str, NDArray[Any]]:
        """Names and shapes those that a seat has been given."""
        seat = self.seats[index]
        extras: dict[str, NDArray[Any]] = {}
        if profit_parts is not None:
            extras["profit_parts"] = profit_parts.reshape(self.size, len(self.game.profit_parts))
        if bid_results is not None:
            shape = (self.size, *self.game.bid_results_shape(seat))
            extras["bid_results"] = bid_results.reshape(shape)
        if true_cost_actions is not None:
            extras["true_cost_action"] = true_cost_actions.reshape(self.size, *seat.action_shape)
        return extras

    def _read_extras(self, index: int, seen: step_pb2.SeatResult) -> dict[str, NDArray[Any]]:
        given = (seen.profit_parts, _F64), (seen.bid_results, _F32), (seen.true_cost_actions, _F32)
        flat = [np.frombuffer(bytearray(data), dtype) if data else None for data, dtype in given]
        return self.extras(index, *flat)


def add_times(seats: Sequence[SeatTurn], seconds: NDArray[Any]) -> None:
    for seen in seats:
        seen.extras["time"] = seconds.ravel().astype("M8[s]")


def _array(data: bytes, dtype: np.dtype[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    return np.ndarray(shape, dtype, bytearray(data))
