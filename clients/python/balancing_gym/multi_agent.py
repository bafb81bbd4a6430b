"""Several seats in many markets, at one call a step."""

from collections.abc import Collection, Mapping
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike, NDArray

from . import errors, spec
from ._batches.owner import BatchOwner, autoreset_mode_of
from ._batches.protocols import Seed
from ._batches.turn import Turn
from ._keywords import docstrings
from ._keywords.reset_options import read_options, start_days
from .vector import _vector_info

_Observations = dict[str, NDArray[np.float32]]
_Flags = dict[str, NDArray[np.bool_]]
_Infos = dict[str, dict[str, Any]]
_Step = tuple[_Observations, dict[str, NDArray[np.float64]], _Flags, _Flags, _Infos]


class _Seats(BatchOwner):
    """The spaces of the seats that the owner plays."""

    def _open_seats(self, size: int, autoreset: AutoresetMode, keywords: dict[str, Any]) -> None:
        seats = self._open(size, autoreset, keywords).seats
        mode, flat = self.game.action_mode, self._options.flatten_actions
        self.possible_agents = [seat.name for seat in seats]
        self.observation_spaces: dict[str, gymnasium.Space[Any]] = {
            seat.name: spec._observation_space(seat) for seat in seats
        }
        self.action_spaces = {seat.name: spec._action_space(seat, mode, flat) for seat in seats}

    def observation_space(self, agent: str) -> gymnasium.Space[Any]:
        """The space of a seat's observation in one market."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gymnasium.Space[Any]:
        """The space of a seat's action in one market."""
        return self.action_spaces[agent]

    def _check_agents(self, given: Collection[str]) -> None:
        if set(given) != set(self.possible_agents):
            raise errors.InvalidRequestError(
                f"there are actions for {sorted(given)}, but the seats are {self.possible_agents} "
                "(an action of None leaves a seat to its autopilot)"
            )

    def close(self) -> None:
        self._close_batch()


@docstrings.with_keywords(docstrings.GAME, docstrings.BATCH, docstrings.SERVER)
class MultiAgentVectorEnv(_Seats):
    """Every seat in `num_envs` markets: a vector environment's values, in a dict by seat."""

    def __init__(
        self,
        num_envs: int = 1,
        task: str = "energy",
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **keywords: Any,
    ) -> None:
        self.autoreset_mode = autoreset_mode_of(autoreset_mode)
        self._open_seats(num_envs, self.autoreset_mode, keywords | {"task": task})
        self.num_envs = self._size

    def reset(
        self, *, seed: Seed = None, options: dict[str, Any] | None = None
    ) -> tuple[_Observations, _Infos]:
        """Starts new episodes, with the seeds and the options that `VectorEnv.reset` takes."""
        given = read_options(options, "reset_mask", "start_day")
        return self._own_batch().reset(seed, given.get("reset_mask"), self._seen, start_days(given))

    def step(self, actions: Mapping[str, ArrayLike | None]) -> _Step:
        """Bids for one product in every market. None leaves a seat to its autopilot."""
        ordered = self._in_order(actions)
        return self._running_batch().step(ordered, self._step_result)

    def send(self, actions: Mapping[str, ArrayLike | None]) -> None:
        """Starts a step and returns at once, so that other work can overlap it."""
        ordered = self._in_order(actions)
        self._running_batch().send(ordered)

    def receive(self) -> _Step:
        """Waits for the step that `send` started."""
        return self._running_batch().receive(self._step_result)

    def _in_order(self, actions: Mapping[str, ArrayLike | None]) -> list[ArrayLike | None]:
        self._check_agents(actions)
        return [actions[agent] for agent in self.possible_agents]

    def _step_result(self, turn: Turn) -> _Step:
        agents = self.possible_agents
        observations, infos = self._seen(turn)
        rewards = {agent: seen.rewards for agent, seen in zip(agents, turn.seats, strict=True)}
        terminated = {agent: np.zeros(self.num_envs, np.bool_) for agent in agents}
        truncated = {agent: turn.truncated.copy() for agent in agents}
        return observations, rewards, terminated, truncated, infos

    def restore(self, snapshot: bytes, reseed: int | None = None) -> tuple[_Observations, _Infos]:
        """Goes to a snapshot's state, and returns what `reset` does."""
        return self._seen(self._restore(snapshot, reseed))

    def render(self) -> tuple[Any, ...] | None:
        """Draws each market, as `VectorEnv.render` does."""
        return self._frames()

    def _seen(self, turn: Turn) -> tuple[_Observations, _Infos]:
        self._show()
        seats = dict(zip(self.possible_agents, turn.seats, strict=True))
        return (
            {agent: seen.observations for agent, seen in seats.items()},
            {a: _vector_info(turn, seen, self.action_spaces[a]) for a, seen in seats.items()},
        )

    def __enter__(self) -> "MultiAgentVectorEnv":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
