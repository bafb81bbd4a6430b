"""What the environments need of a batch, whether it is on one server or outlives several."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import spec
from .._transport.connection import Connection
from ..v1 import batch_pb2
from .turn import Turn

_R = TypeVar("_R")

Seed = int | Sequence[int | None] | NDArray[np.integer[Any]] | None


class SteppedBatch(Protocol):
    """Some seats of a batch. `batch.py` says what `hand_over` is for."""

    game: spec.GameSpec
    seats: list[spec.SeatSpec]
    size: int
    autoreset: int

    def step(self, actions: Sequence[ArrayLike | None], hand_over: Callable[[Turn], _R]) -> _R: ...

    def send(self, actions: Sequence[ArrayLike | None]) -> None: ...

    def receive(self, hand_over: Callable[[Turn], _R]) -> _R: ...


class OwnedBatch(SteppedBatch, Protocol):
    """A batch in its owner's hands."""

    @property
    def first(self) -> Turn | None:
        """The observations that a restored or forked batch starts from."""

    @property
    def seat_tokens(self) -> dict[str, str]: ...

    @property
    def has_started(self) -> bool: ...

    @property
    def is_gone(self) -> bool: ...

    @property
    def connection(self) -> Connection: ...

    @property
    def batch_id(self) -> str: ...

    def is_inherited(self) -> bool:
        """Whether it belongs to the process that this one was forked from."""

    def reset(
        self,
        seed: Seed,
        mask: ArrayLike | None,
        hand_over: Callable[[Turn], _R],
        start_days: Sequence[str] = (),
    ) -> _R: ...

    def snapshot(self) -> bytes: ...

    def fork(self, options: batch_pb2.BatchOptions, reseed: int | None) -> "OwnedBatch": ...

    def recording(self, restart: bool) -> bytes: ...

    def frame(self, slot: int, form: batch_pb2.FrameFormat) -> str: ...

    def close(self) -> None: ...
