"""A batch in which opponents play some seats, and which shows its owner only the others."""

import copy
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import errors
from .._batches.protocols import OwnedBatch, Seed
from .._batches.turn import Turn
from .._batches.wrapper import BatchWrapper
from ..opponents import Pool
from ..v1 import batch_pb2
from . import seating
from .draws import Draws
from .live_seat import LiveSeat
from .seating import Entry

_R = TypeVar("_R")


@dataclass(slots=True)
class _State:
    """It is replaced by a plain statement, just after a call's result has been handed over."""

    # The last turn, with all seats.
    turn: Turn | None
    draws: Draws | None
    # What the opponents have bid on that turn, so that a step that is repeated asks none again.
    actions: dict[str, NDArray[np.float32]] = field(default_factory=dict)


def opposed(
    batch: OwnedBatch, opponents: Mapping[str, Entry] | None, draws: Draws | None = None
) -> OwnedBatch:
    """Seats the opponents that this process plays. `draws` come with a snapshot that has pools."""
    live, played = seating.live(opponents), {seat.name for seat in batch.seats}
    for name in opponents or ():
        if (name in live) != (name in played):
            batch.close()
            raise errors.InvalidRequestError(
                f"the opponent {name!r} has no seat to play: it is open, or not in the snapshot"
                if name in live
                else "the opponents leave no seat to play: name another bidder with `seat`"
            )
    return OpposedBatch(batch, live, draws) if live else batch


class OpposedBatch(BatchWrapper[OwnedBatch]):
    """It asks each opponent once a step, for all environments."""

    def __init__(
        self, batch: OwnedBatch, opponents: Mapping[str, Entry], draws: Draws | None = None
    ) -> None:
        super().__init__(batch)
        self._names = [seat.name for seat in batch.seats]
        self._own = [at for at, name in enumerate(self._names) if name not in opponents]
        self.seats = [batch.seats[at] for at in self._own]
        others = {name: it for name, it in batch.game.seats.items() if name not in opponents}
        self.game = dataclasses.replace(batch.game, seats=others)
        self._opponents = {
            at: LiveSeat(opponents[seat.name], seat, batch.game.action_mode)
            for at, seat in enumerate(batch.seats)
            if seat.name in opponents
        }
        self._pools = [it for it in self._opponents.values() if isinstance(it.entry, Pool)]
        if draws is None and self._pools:
            draws = Draws.unseeded(self.size, self._pools)
        self._state = self._next = _State(batch.first, draws)

    @property
    def drawn(self) -> dict[str, NDArray[np.int64]]:
        draws = self._state.draws
        return {} if draws is None else {seat: it.copy() for seat, it in draws.members.items()}

    def step(self, actions: Sequence[ArrayLike | None], hand_over: Callable[[Turn], _R]) -> _R:
        every = self._with_opponents(actions)
        try:
            result = self._batch.step(every, lambda turn: hand_over(self._stepped(turn)))
        except errors.InvalidRequestError as error:
            self._forget_refused(error)
            raise
        self._state = self._next
        return result

    def send(self, actions: Sequence[ArrayLike | None]) -> None:
        self._batch.send(self._with_opponents(actions))

    def receive(self, hand_over: Callable[[Turn], _R]) -> _R:
        try:
            result = self._batch.receive(lambda turn: hand_over(self._stepped(turn)))
        except errors.InvalidRequestError as error:
            self._forget_refused(error)
            raise
        self._state = self._next
        return result

    def reset(
        self,
        seed: Seed,
        mask: ArrayLike | None,
        hand_over: Callable[[Turn], _R],
        start_days: Sequence[str] = (),
    ) -> _R:
        def started(turn: Turn) -> _R:
            if (draws := self._state.draws) is not None:
                where = np.ones(self.size, np.bool_) if mask is None else np.asarray(mask)
                draws = draws.seeded(seed, where).restarted(where, self._pools)
            self._next = _State(turn, draws)
            return hand_over(self._own_part(turn))

        result = self._batch.reset(seed, mask, started, start_days)
        self._state = self._next
        return result

    def _with_opponents(self, own: Sequence[ArrayLike | None]) -> list[ArrayLike | None]:
        state = self._state
        if state.turn is None:
            raise RuntimeError("the last call was interrupted: repeat it, or reset")
        actions: list[ArrayLike | None] = [None] * len(self._names)
        for at, action in zip(self._own, own, strict=True):
            actions[at] = action
        for at, opponent in self._opponents.items():
            name, pool = self._names[at], None
            if name not in state.actions:
                if state.draws is not None and name in state.draws.members:
                    pool = state.draws.members[name], state.draws.step_keys
                seen = state.turn.seats[at].observations
                state.actions[name] = opponent.act(seen, self._batch.connection, pool)
            actions[at] = state.actions[name]
        return actions

    def _forget_refused(self, error: errors.InvalidRequestError) -> None:
        """An opponent whose bid the server has refused is asked again by the next step."""
        drawn = self.drawn
        for opponent in self._opponents.values():
            if fault := opponent.fault_in(error, drawn.get(opponent.seat.name)):
                self._state.actions.pop(opponent.seat.name, None)
                raise fault from None

    def _stepped(self, turn: Turn) -> Turn:
        if (draws := self._state.draws) is not None:
            is_same_step = self.autoreset == batch_pb2.AUTORESET_SAME_STEP
            draws = draws.stepped(turn.truncated, is_same_step, self._pools)
        self._next = _State(turn, draws)
        return self._own_part(turn)

    def _own_part(self, turn: Turn) -> Turn:
        return Turn(turn.number, [turn.seats[at] for at in self._own], turn.truncated, turn.missed)

    def snapshot(self) -> bytes:
        snapshot, draws = self._batch.snapshot(), self._state.draws
        return snapshot if draws is None else draws.around(snapshot)

    def fork(self, options: batch_pb2.BatchOptions, reseed: int | None) -> "OpposedBatch":
        twin, draws = copy.copy(self), self._state.draws
        twin._batch = self._batch.fork(options, reseed)
        if draws is not None and reseed is not None:
            draws = draws.reseeded(reseed)
        twin._state = _State(twin._batch.first, draws)
        return twin

    @property
    def first(self) -> Turn | None:
        first = self._batch.first
        return None if first is None else self._own_part(first)

    @property
    def has_started(self) -> bool:
        return self._batch.has_started

    @property
    def is_gone(self) -> bool:
        return self._batch.is_gone

    def recording(self, restart: bool) -> bytes:
        return self._batch.recording(restart)

    def frame(self, slot: int, form: batch_pb2.FrameFormat) -> str:
        return self._batch.frame(slot, form)
