"""What the environments share: their settings, and a batch that is made when it is needed."""

import copy
import dataclasses
import functools
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from .. import errors
from .._jobs.jobs import Runner, with_series
from .._keywords.arguments import (
    check_counts,
    check_numbers,
    keywords_of,
    names,
    refuse_unknown,
    warn,
)
from .._keywords.game import Game, warn_of
from .._opponents import draws, seating
from .._opponents.opposed_batch import OpposedBatch, opposed
from .._transport.connection import Connection, Endpoint
from ..result import Result, _fetch
from ..spec import GameSpec
from ..v1 import agent_pb2, batch_pb2, scenario_pb2
from . import origins, recovery, rendering
from .batch import checked_seed
from .protocols import OwnedBatch
from .turn import SeatTurn, Turn

_Self = TypeVar("_Self", bound="BatchOwner")

AUTORESET = {
    AutoresetMode.NEXT_STEP: batch_pb2.AUTORESET_NEXT_STEP,
    AutoresetMode.SAME_STEP: batch_pb2.AUTORESET_SAME_STEP,
    AutoresetMode.DISABLED: batch_pb2.AUTORESET_DISABLED,
}
_INFO = ("profit_parts", "bid_results", "true_cost_action", "time")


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
        if isinstance(self.info, bool) and self.info:
            raise TypeError(f"`info` must list what you want of {', '.join(_INFO)}, not True")
        object.__setattr__(self, "info", names(self.info, "info"))
        object.__setattr__(self, "open_seats", names(self.open_seats, "open_seats"))
        check_counts(lease_seconds=self.lease_seconds)
        check_numbers(turn_deadline_seconds=self.turn_deadline_seconds)
        if not isinstance(self.label or "", str | bytes):
            raise TypeError(f"`label` must be text, not {self.label!r}")
        if unknown := [key for key in self.info if key not in _INFO]:
            raise ValueError(f"`info` can hold {', '.join(_INFO)}, but not {unknown[0]!r}")
        if self.turn_deadline_seconds is not None and not self.turn_deadline_seconds >= 0.001:
            raise ValueError("`turn_deadline_seconds` must be at least 0.001, or None for no limit")
        if self.recover and self.open_seats:
            raise ValueError(
                "`recover` and a list of addresses cannot go with `open_seats`: "
                "only the server knows what the other seats have bid"
            )
        rendering.check_mode(self.render_mode)

    def message(self, page_key: str = "") -> batch_pb2.BatchOptions:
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
            times="time" in self.info,
            page_key=page_key,
            recoverable=bool(self.recover),
        )


def fields_of(group: type) -> list[str]:
    return [field.name for field in dataclasses.fields(group)]


def endpoint_of(keywords: dict[str, Any], own: Sequence[str] = ()) -> Endpoint:
    refuse_unknown(keywords, fields_of(Endpoint), [*own, *fields_of(Endpoint)])
    return Endpoint(**keywords)


def sort_keywords(
    keywords: dict[str, Any], own: Sequence[str], *, is_job: bool = False
) -> tuple[Endpoint, Game, Options]:
    """`own` are the keywords that the caller has taken out. A job has no use for `Options`."""
    known = [fields_of(group) for group in (Endpoint, Game, Options)]
    every = [name for group in known for name in group]
    offered = [*own, *known[0], *known[1], *([] if is_job else known[2])]
    refuse_unknown(keywords, every, offered, "A scenario's settings go in `overrides`, and the")
    endpoint, game, options = (
        {name: keywords[name] for name in group if name in keywords} for group in known
    )
    return endpoint_of(endpoint), Game(**game), Options(**options)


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


def _new_page_key() -> str:
    return f"b{secrets.token_hex(8)}"


def _request(
    game: Game, size: int, autoreset: Any, connection: Connection
) -> batch_pb2.CreateBatchRequest:
    return batch_pb2.CreateBatchRequest(
        game=game.message(connection), environments=size, autoreset=autoreset
    )


class BatchOwner(rendering.Rendering):
    """Owns a batch. A pickled copy, or a forked process's, has its settings and no episode."""

    game: GameSpec
    _batch: OwnedBatch | None = None
    # The days of real series that its episodes draw on, as FROM..TO.
    _real_days = ""
    # The address of its batch on the live page, which a recovery and a restore keep.
    _page_key = ""

    def _open(self, size: int, autoreset: AutoresetMode, keywords: dict[str, Any]) -> OwnedBatch:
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
        own = keywords_of(type(self).__init__)
        self._endpoint, self._settings, self._options = sort_keywords(keywords, own)
        if self._options.turn_deadline_seconds and not self._options.open_seats:
            warn("`turn_deadline_seconds` changes nothing: there are no `open_seats` to wait for")
        self._replicas = [dataclasses.replace(self._endpoint, address=it) for it in addresses]
        self.render_mode = self._options.render_mode
        if self._settings.task is None:
            raise ValueError("`task` must be one of energy, capacity, joint, interleaved")
        if seats := self._settings.seats:
            every = (*seats, *(seat for seat in self._options.open_seats if seat not in seats))
            self._settings = dataclasses.replace(self._settings, seats=every)
        batch = self._own_batch()

        def describe() -> scenario_pb2.DescribeScenarioResponse:
            return warn_of(batch.connection, self._settings.scenario_message(batch.connection))

        try:
            self._real_days = with_series(describe).real_days
        except BaseException:
            self._close_batch()
            raise
        self.game = batch.game
        return batch

    def _open_one_seat(
        self, size: int, autoreset: AutoresetMode, seat: str | None, keywords: dict[str, Any]
    ) -> OwnedBatch:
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

    def _own_batch(self) -> OwnedBatch:
        """Gives this process's batch, or a new one if it has none."""
        if self._batch is not None and (self._batch.is_gone or self._batch.is_inherited()):
            self._close_batch()
        if self._batch is None:
            request = functools.partial(_request, self._settings, self._size, self._autoreset)
            batch = self._make_batch(origins.created(request))
            self._batch = opposed(batch, self._settings.opponents)
        return self._batch

    def _make_batch(self, origin: origins.Origin) -> OwnedBatch:
        if self._batch is None or self._batch.is_inherited():
            self._page_key = _new_page_key()
        options = self._options.message(self._page_key)
        if self._options.recover:
            return recovery.recovering(self._replicas, options, origin)
        return origins.made_on(self._endpoint, lambda connection: origin(connection, options))

    def _running_batch(self) -> OwnedBatch:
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
        opponents, reseed = self._settings.opponents, checked_seed(reseed)
        drawn, snapshot = draws.unwrapped(snapshot, seating.pools(opponents), self._size)
        if drawn is not None and reseed is not None:
            drawn = drawn.reseeded(reseed)
        batch = opposed(self._make_batch(origins.restored(snapshot, reseed)), opponents, drawn)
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
    def drawn_opponents(self) -> dict[str, NDArray[np.int64]]:
        """For each opponent that is a `Pool`, which of its policies plays in each environment."""
        batch = self._running_batch()
        return batch.drawn if isinstance(batch, OpposedBatch) else {}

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
        page_key = _new_page_key()
        batch = self._running_batch().fork(self._options.message(page_key), reseed)
        twin = copy.copy(self)
        twin._batch, twin._page_key = batch, page_key
        return twin

    def recording(self, restart: bool = False) -> bytes:
        """Gives what `balancing-gym replay` plays again. It needs `record=True`.

        With `restart`, the next recording begins at the present state.
        """
        return self._running_batch().recording(restart)

    def result(self, index: int = 0, episode: int | None = None, *, tables: bool = True) -> Result:
        """Gives an episode's summary, frames and report, as `run` does. It needs `record=True`.

        Args:
            index: The market, in a vector environment.
            episode: Counted from 0 within the recording. By default it is the last that has a step,
                as far as it has been played.
            tables: False leaves out the frames.
        """
        check_counts(index=index, episode=episode)
        if not self._options.record:
            raise RuntimeError("a result needs an environment that was made with `record=True`")
        recorded = agent_pb2.RecordedEpisode(
            recording=self.recording(), environment=index, episode=episode
        )
        request = agent_pb2.RunRequest(recorded=recorded, without_tables=not tables)
        return _fetch(Runner(self._running_batch().connection), request, None)

    def __deepcopy__(self: _Self, memo: dict[int, Any]) -> _Self:
        """Continues the episode with the same future, as `fork` does."""
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__dict__.update(copy.deepcopy(self.__getstate__(), memo))
        batch = self._batch
        if batch is not None and batch.has_started and not batch.is_inherited():
            try:
                twin._page_key = _new_page_key()
                twin._batch = batch.fork(self._options.message(twin._page_key), None)
            except (RuntimeError, errors.Error) as error:
                warn(f"the copy has no episode, and must be reset: {error}")
        return twin

    def __repr__(self) -> str:
        if "game" not in vars(self):
            return f"<{type(self).__name__}>"
        scenario = self._settings.scenario
        parts = [
            scenario if isinstance(scenario, str) else "custom scenario",
            f"task={self.game.task}",
            f"days={self.game.days}",
            f"seats={'+'.join(self.game.seats) or None}",
            *([f"num_envs={self._size}"] if hasattr(self, "num_envs") else []),
        ]
        return f"<{type(self).__name__} {' '.join(parts)}>"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_batch": None, "_window": None}
