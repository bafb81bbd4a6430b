"""What the environments share: their settings, and a batch that is made when it is needed."""

import copy
import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from . import _recovery, _rendering, errors
from ._batch import Batch, checked_seed
from ._connection import Connection, Endpoint
from ._game import Game, names
from ._turn import SeatTurn, Turn
from .spec import GameSpec
from .v1 import batch_pb2

_Self = TypeVar("_Self", bound="BatchOwner")

AUTORESET = {
    AutoresetMode.NEXT_STEP: batch_pb2.AUTORESET_NEXT_STEP,
    AutoresetMode.SAME_STEP: batch_pb2.AUTORESET_SAME_STEP,
    AutoresetMode.DISABLED: batch_pb2.AUTORESET_DISABLED,
}
_INFO = ("profit_parts", "bid_results", "true_cost_action")


@dataclass(frozen=True)
class Options:
    """The keywords that are about neither the server nor the game."""

    info: Sequence[str] = ()
    flatten_actions: bool = False
    record: bool = False
    recover: bool = False
    open_seats: Sequence[str] = ()
    turn_deadline_seconds: float | None = None
    lease_seconds: int | None = None
    label: str = ""
    render_mode: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "info", names(self.info))
        object.__setattr__(self, "open_seats", names(self.open_seats))
        if unknown := [key for key in self.info if key not in _INFO]:
            raise ValueError(f"`info` can hold {', '.join(_INFO)}, but not {unknown[0]!r}")
        if self.turn_deadline_seconds is not None and not self.turn_deadline_seconds >= 0.001:
            raise ValueError("`turn_deadline_seconds` must be at least 0.001, or None for no limit")
        if self.recover and self.open_seats:
            raise ValueError(
                "`recover` and a list of addresses cannot go with `open_seats`: "
                "only the server knows what the other seats have bid"
            )
        _rendering.check_mode(self.render_mode)

    def message(self) -> batch_pb2.BatchOptions:
        return batch_pb2.BatchOptions(
            outputs=batch_pb2.Outputs(
                profit_parts="profit_parts" in self.info,
                bid_results="bid_results" in self.info,
                true_cost_actions="true_cost_action" in self.info,
            ),
            open_seats=self.open_seats,
            turn_deadline_ms=round(1000 * (self.turn_deadline_seconds or 0)),
            lease_seconds=self.lease_seconds,
            record=self.record,
            label=self.label,
            render=self.render_mode is not None,
        )


def sort_keywords(keywords: dict[str, Any]) -> tuple[Endpoint, Game, Options]:
    known = [
        [field.name for field in dataclasses.fields(group)] for group in (Endpoint, Game, Options)
    ]
    every = sorted(name for group in known for name in group)
    if unknown := [name for name in keywords if name not in every]:
        raise TypeError(
            f"unknown keyword {unknown[0]!r}. A scenario's settings go in `overrides`, "
            f"and the keywords are {', '.join(every)}"
        )
    endpoint, game, options = (
        {name: keywords[name] for name in group if name in keywords} for group in known
    )
    return Endpoint(**endpoint), Game(**game), Options(**options)


def autoreset_mode_of(mode: AutoresetMode | str) -> AutoresetMode:
    """Takes Gymnasium's enum, its value ("NextStep") or the server's word ("next_step")."""
    for known in AutoresetMode:
        if mode in (known, known.value, known.name.lower()):
            return known
    raise ValueError(f"`autoreset_mode` must be next_step, same_step or disabled, not {mode!r}")


def extras_of(seen: SeatTurn, action_space: gymnasium.Space[Any]) -> dict[str, NDArray[Any]]:
    """Gives a seat's extra results, with the true-cost action as the action space has it."""
    if (action := seen.extras.get("true_cost_action")) is not None:
        shape = (len(action), *(action_space.shape or ()))
        seen.extras["true_cost_action"] = np.asarray(action, action_space.dtype).reshape(shape)
    return seen.extras


def _request(
    game: Game, size: int, autoreset: Any, options: Options, connection: Connection
) -> batch_pb2.CreateBatchRequest:
    return batch_pb2.CreateBatchRequest(
        game=game.message(connection),
        environments=size,
        autoreset=autoreset,
        options=options.message(),
    )


class BatchOwner(_rendering.Rendering):
    """Owns a batch. A pickled or forked copy has the settings only, and makes its own batch."""

    game: GameSpec
    _batch: Batch | None = None

    def _open(self, size: int, autoreset: AutoresetMode, keywords: dict[str, Any]) -> Batch:
        if isinstance(size, bool) or not isinstance(size, int | np.integer) or not 0 < size < 2**32:
            raise ValueError(f"`num_envs` must be a whole number from 1 up, not {size!r}")
        self._size, self._autoreset = int(size), AUTORESET[autoreset]
        addresses = keywords.get("address")
        if not isinstance(addresses, list | tuple):
            addresses = [addresses]
        elif not addresses or None in addresses:
            raise ValueError("a list in `address` needs the address of each replica")
        else:
            keywords = keywords | {"address": addresses[0], "recover": True}
        self._endpoint, self._settings, self._options = sort_keywords(keywords)
        self._replicas = [dataclasses.replace(self._endpoint, address=it) for it in addresses]
        self.render_mode = self._options.render_mode
        if self._settings.task is None:
            raise ValueError("`task` must be one of energy, capacity, joint, interleaved")
        if seats := self._settings.seats:
            every = (*seats, *(seat for seat in self._options.open_seats if seat not in seats))
            self._settings = dataclasses.replace(self._settings, seats=every)
        batch = self._own_batch()
        self.game = batch.game
        return batch

    def _open_one_seat(
        self, size: int, autoreset: AutoresetMode, seat: str | None, keywords: dict[str, Any]
    ) -> Batch:
        if seat is not None:
            if keywords.get("seats"):
                raise ValueError("give `seat` or `seats`, not both")
            keywords = keywords | {"seats": [seat]}
        batch = self._open(size, autoreset, keywords)
        if len(batch.seats) != 1:
            self._close_batch()
            if not batch.seats:
                raise errors.InvalidRequestError(
                    "no seat is left to play: name one of the scenario's bidders with `seat`"
                )
            played = ", ".join(seat.name for seat in batch.seats)
            raise errors.InvalidRequestError(
                f"this environment plays one seat, but the game leaves it {played}: "
                "choose one with `seat`, or use parallel_env or MultiAgentVectorEnv"
            )
        return batch

    def _own_batch(self) -> Batch:
        """Gives this process's batch, or a new one if it has none."""
        if self._batch is not None and (self._batch.is_gone or self._batch.is_inherited()):
            self._close_batch()
        if self._batch is None:
            request = functools.partial(
                _request, self._settings, self._size, self._autoreset, self._options
            )
            self._batch = self._make_batch(functools.partial(_recovery.created, request))
        return self._batch

    def _make_batch(self, origin: _recovery.Origin) -> Batch:
        if self._options.recover:
            return _recovery.RecoveringBatch(self._replicas, self._options.message(), origin)
        return _recovery.made_on(self._endpoint, origin)

    def _running_batch(self) -> Batch:
        batch = self._batch
        if batch is None or not batch.has_started or batch.is_inherited():
            raise gymnasium.error.ResetNeeded(
                "reset the environment first: a new, closed, unpickled or forked one has no episode"
            )
        return batch

    def _close_batch(self) -> None:
        batch, self._batch = self._batch, None
        self._close_window()
        if batch is not None:
            batch.close()

    def _restore(self, snapshot: bytes, reseed: int | None) -> Turn:
        request = batch_pb2.RestoreBatchRequest(
            snapshot=snapshot, options=self._options.message(), reseed=checked_seed(reseed)
        )
        batch = self._make_batch(functools.partial(_recovery.restored, request))
        faults = {
            f"has {batch.size} environments, not {self._size}": batch.size != self._size,
            "has another autoreset mode": batch.autoreset != self._autoreset,
            "has another task, length, action mode or seats": batch.game != self.game,
            "was taken before the first reset": batch.first is None,
        }
        if fault := next((fault for fault, applies in faults.items() if applies), None):
            batch.close()
            raise errors.InvalidRequestError(f"the snapshot {fault}")
        self._close_batch()
        self._batch = batch
        assert batch.first is not None
        return batch.first

    @property
    def seat_tokens(self) -> dict[str, str]:
        """The secret that lets another learner `join`, for each of `open_seats`."""
        return dict(self._own_batch().seat_tokens)

    @property
    def batch_id(self) -> str:
        """The owner's secret. The live page asks for it to show a batch that has `open_seats`."""
        return self._own_batch().batch_id

    def snapshot(self) -> bytes:
        """Saves the present state, which `restore` continues bit for bit on any server."""
        return self._running_batch().snapshot()

    def fork(self: _Self, reseed: int | None = None) -> _Self:
        """Copies the environment in mid-episode. With `reseed`, the copy has another future."""
        if self._options.open_seats:
            raise ValueError("an environment with `open_seats` cannot fork: restore its snapshot")
        batch = self._running_batch().fork(self._options.message(), reseed)
        twin = copy.copy(self)
        twin._batch = batch
        return twin

    def recording(self, restart: bool = False) -> bytes:
        """Gives what `balancing-gym replay` plays again. It needs `record=True`.

        With `restart`, the next recording begins at the present state.
        """
        return self._running_batch().recording(restart)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_batch": None, "_window": None}
