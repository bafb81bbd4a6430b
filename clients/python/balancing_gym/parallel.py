"""One market with several seats, through PettingZoo's parallel API."""

from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np
import pettingzoo
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike, NDArray

from ._batches import rendering
from ._batches.turn import Turn
from ._keywords import docstrings
from ._keywords.reset_options import read_options, start_days
from .env import _batch_of_one, _info
from .multi_agent import _Infos, _Observations, _Seats

_Step = tuple[_Observations, dict[str, float], dict[str, bool], dict[str, bool], _Infos]


@docstrings.with_keywords(docstrings.GAME, docstrings.BATCH, docstrings.SERVER)
class ParallelEnv(_Seats, pettingzoo.ParallelEnv):
    """One market in which each seat is an agent, under its bidder's name, and acts as in `Env`."""

    metadata = {"name": "balancing_gym_v0", "is_parallelizable": True} | rendering.metadata()

    def __init__(self, task: str = "energy", **keywords: Any) -> None:
        self._open_seats(1, AutoresetMode.DISABLED, keywords | {"task": task})
        self.agents: list[str] = []
        seen: list[Any] = list(self.observation_spaces.values())
        self.state_space = gymnasium.spaces.Box(
            _joined([space.low for space in seen]), _joined([space.high for space in seen])
        )

    def state(self) -> NDArray[np.float32]:
        """All agents' observations in one array, in the order of `possible_agents`.

        It is for a centralised critic, and holds nothing that no agent sees.
        """
        self._running_batch()
        return self._state.copy()

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[_Observations, _Infos]:
        """Starts an episode. Without a seed, it is the next one of the last seed.

        On real series, `options={"start_day": "2024-03-01"}` chooses its first day.
        """
        days = start_days(read_options(options, "start_day"))
        return self._own_batch().reset(seed, None, self._seen, days)

    def step(self, actions: Mapping[str, ArrayLike | None]) -> _Step:
        """Bids for one product. None leaves a seat to its autopilot."""
        batch = self._running_batch()
        self._check_agents(actions)
        ordered = [_batch_of_one(seat, actions[seat.name]) for seat in batch.seats]
        return batch.step(ordered, self._step_result)

    def _step_result(self, turn: Turn) -> _Step:
        agents = self.possible_agents
        observations, infos = self._seen(turn)
        rewards = {a: seen.rewards.item() for a, seen in zip(agents, turn.seats, strict=True)}
        truncated = dict.fromkeys(agents, turn.truncated.item())
        return observations, rewards, dict.fromkeys(agents, False), truncated, infos

    def restore(self, snapshot: bytes, reseed: int | None = None) -> tuple[_Observations, _Infos]:
        """Goes to a snapshot's state, and returns what `reset` does."""
        return self._seen(self._restore(snapshot, reseed))

    def render(self) -> Any:
        """Draws the market with every seat's bids, as `Env.render` does."""
        return self._only_frame()

    def _seen(self, turn: Turn) -> tuple[_Observations, _Infos]:
        self._show()
        self.agents = [] if turn.truncated.item() else list(self.possible_agents)
        self._state = _joined([seen.observations[0] for seen in turn.seats])
        seats = dict(zip(self.possible_agents, turn.seats, strict=True))
        infos = {agent: _info(seen, self.action_spaces[agent]) for agent, seen in seats.items()}
        if turn.missed is not None:
            for info in infos.values():
                info["missed_steps"], info["missed_resets"] = turn.missed
        return {agent: seen.observations[0] for agent, seen in seats.items()}, infos


def _joined(parts: list[NDArray[np.float32]]) -> NDArray[np.float32]:
    return np.concatenate(parts) if parts else np.zeros(0, np.float32)


@docstrings.with_keywords(docstrings.GAME, docstrings.BATCH, docstrings.SERVER)
def parallel_env(**keywords: Any) -> ParallelEnv:
    """Makes a PettingZoo environment of all the scenario's seats, or of those in `seats`."""
    return ParallelEnv(**keywords)
