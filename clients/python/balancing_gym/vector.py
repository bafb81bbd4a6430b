"""Many markets as one Gymnasium vector environment, at one call a step."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from . import spec
from ._batches import rendering
from ._batches.batch import checked_seed
from ._batches.owner import BatchOwner, autoreset_mode_of, extras_of
from ._batches.protocols import Seed, SteppedBatch
from ._batches.turn import SeatTurn, Turn
from ._keywords import docstrings
from ._keywords.reset_options import read_options, start_days

_Observations = NDArray[np.float32]
_Step = tuple[
    _Observations, NDArray[np.float64], NDArray[np.bool_], NDArray[np.bool_], dict[str, Any]
]


class _SeatVectorEnv(gymnasium.vector.VectorEnv[_Observations, Any, Any]):
    """One seat in every market of a batch."""

    game: spec.GameSpec

    def _describe(self, player: SteppedBatch, mode: AutoresetMode, flatten_actions: bool) -> None:
        self.game = player.game
        self.seat = player.seats[0]
        self.num_envs = player.size
        # Gymnasium reads the one, and TorchRL the other.
        self.metadata = {"autoreset_mode": mode, "render_modes": []}
        self.autoreset_mode = mode
        self.single_observation_space = spec._observation_space(self.seat)
        self.single_action_space = spec._action_space(
            self.seat, self.game.action_mode, flatten_actions
        )
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def _player(self) -> SteppedBatch:
        raise NotImplementedError

    def step(self, actions: ArrayLike | None) -> _Step:
        """Bids for one product in every market. None leaves the bids to the seat's autopilot."""
        return self._player().step((actions,), self._step_result)

    def send(self, actions: ArrayLike | None) -> None:
        """Starts a step and returns at once, so that other work can overlap it."""
        self._player().send((actions,))

    def receive(self) -> _Step:
        """Waits for the step that `send` started."""
        return self._player().receive(self._step_result)

    def _step_result(self, turn: Turn) -> _Step:
        seen = turn.seats[0]
        info = _vector_info(turn, seen, self.single_action_space)
        terminated = np.zeros(self.num_envs, np.bool_)
        return seen.observations, seen.rewards, terminated, turn.truncated, info

    def _reset_result(self, turn: Turn) -> tuple[_Observations, dict[str, Any]]:
        seen = turn.seats[0]
        return seen.observations, _vector_info(turn, seen, self.single_action_space)


@docstrings.with_keywords(docstrings.GAME, docstrings.BATCH, docstrings.SERVER)
class VectorEnv(BatchOwner, _SeatVectorEnv):
    """One seat in `num_envs` markets, at one call a step. Each is as in `Env`.

    `seat` chooses the seat, where the scenario has several. `autoreset_mode` is "next_step",
    "same_step" or "disabled".
    """

    def __init__(
        self,
        num_envs: int = 1,
        task: str = "energy",
        *,
        seat: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **keywords: Any,
    ) -> None:
        mode = autoreset_mode_of(autoreset_mode)
        batch = self._open_one_seat(num_envs, mode, seat, keywords | {"task": task})
        self._describe(batch, mode, self._options.flatten_actions)
        self.metadata |= rendering.metadata()

    def _player(self) -> SteppedBatch:
        return self._running_batch()

    def reset(
        self, *, seed: Seed = None, options: dict[str, Any] | None = None
    ) -> tuple[_Observations, dict[str, Any]]:
        """Starts new episodes, in the markets of `options["reset_mask"]` if it is given.

        One seed is hashed with each slot. A list seeds each slot as a single environment would be.
        On real series, `options["start_day"]` is the episodes' first day, or a list of them.
        """
        if isinstance(seed, int | np.integer):
            super().reset(seed=checked_seed(seed))
        self.closed = False
        given = read_options(options, "reset_mask", "start_day")
        return self._own_batch().reset(
            seed, given.get("reset_mask"), self._reset_result, start_days(given)
        )

    def restore(
        self, snapshot: bytes, reseed: int | None = None
    ) -> tuple[_Observations, dict[str, Any]]:
        """Goes to a snapshot's state, and returns what `reset` does."""
        self.closed = False
        return self._reset_result(self._restore(snapshot, reseed))

    def render(self) -> tuple[Any, ...] | None:
        """Draws each market, as `Env.render` does. The window of "human" shows the first."""
        return self._frames()

    def _step_result(self, turn: Turn) -> _Step:
        self._show()
        return super()._step_result(turn)

    def _reset_result(self, turn: Turn) -> tuple[_Observations, dict[str, Any]]:
        self._show()
        return super()._reset_result(turn)

    def close_extras(self, **kwargs: Any) -> None:
        self._close_batch()

    def __del__(self) -> None:
        """Leaves a dropped batch to the background thread: a finaliser must not call gRPC."""


def _vector_info(turn: Turn, seen: SeatTurn, action_space: gymnasium.Space[Any]) -> dict[str, Any]:
    """Lays a seat's extra results out as Gymnasium does, with a `_key` mask beside each key."""
    info: dict[str, Any] = {}
    if not seen.extras and turn.missed is None and seen.final_observations is None:
        return info
    size = len(turn.truncated)
    values = extras_of(seen, action_space)
    if turn.missed is not None:
        steps, resets = turn.missed
        values |= {"missed_steps": np.full(size, steps), "missed_resets": np.full(size, resets)}
    for key, value in values.items():
        info[key], info[f"_{key}"] = value, np.ones(size, np.bool_)
    if seen.final_observations is not None:
        final_observations = np.full(size, None, object)
        for slot in np.flatnonzero(turn.truncated):
            final_observations[slot] = seen.final_observations[slot]
        final_info = {}
        for key in ("profit_parts", "bid_results"):
            if key in values:
                final_info[key], final_info[f"_{key}"] = values[key].copy(), turn.truncated.copy()
        info["final_obs"], info["_final_obs"] = final_observations, turn.truncated.copy()
        info["final_info"], info["_final_info"] = final_info, turn.truncated.copy()
    return info
