"""One market as a Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike, NDArray

from . import errors, spec
from ._batches import rendering
from ._batches.batch import checked_seed
from ._batches.owner import BatchOwner, extras_of
from ._batches.turn import SeatTurn, Turn
from ._keywords import docstrings
from ._keywords.reset_options import read_options, start_days


@docstrings.with_keywords(docstrings.GAME, docstrings.BATCH, docstrings.SERVER)
class Env(BatchOwner, gymnasium.Env[NDArray[np.float32], Any]):
    """One seat in one market. `seat` chooses it, where the scenario has several.

    An action is [units, 2 directions (up, down), components], and the reward is the step's profit
    in euros. `env.seat` names the units, the components and the observation's features. Episodes
    end by truncation only.
    """

    metadata = rendering.metadata()

    def __init__(self, task: str = "energy", *, seat: str | None = None, **keywords: Any) -> None:
        batch = self._open_one_seat(1, AutoresetMode.DISABLED, seat, keywords | {"task": task})
        self.seat = batch.seats[0]
        self.observation_space = spec._observation_space(self.seat)
        self.action_space = spec._action_space(
            self.seat, self.game.action_mode, self._options.flatten_actions
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Starts an episode. Without a seed, it is the next one of the last seed.

        On real series, `options={"start_day": "2024-03-01"}` chooses its first day.
        """
        days = start_days(read_options(options, "start_day"))
        super().reset(seed=checked_seed(seed))
        return self._own_batch().reset(seed, None, self._reset_result, days)

    def _reset_result(self, turn: Turn) -> tuple[NDArray[np.float32], dict[str, Any]]:
        self._show()
        seen = turn.seats[0]
        return seen.observations[0], _info(seen, self.action_space)

    def step(
        self, action: ArrayLike | None
    ) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        """Bids for one product. None leaves the bid to the seat's autopilot."""
        return self._running_batch().step((_batch_of_one(self.seat, action),), self._step_result)

    def _step_result(
        self, turn: Turn
    ) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        self._show()
        seen = turn.seats[0]
        info = _info(seen, self.action_space)
        if turn.missed is not None:
            info["missed_steps"], info["missed_resets"] = turn.missed
        return seen.observations[0], seen.rewards.item(), False, turn.truncated.item(), info

    def restore(
        self, snapshot: bytes, reseed: int | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Goes to a snapshot's state, and returns what `reset` does."""
        return self._reset_result(self._restore(snapshot, reseed))

    def render(self) -> Any:
        """Draws the last auctions and the last 24 hours, in the `render_mode` that was asked for.

        "ansi" gives text, and "rgb_array" pixels. "human" updates a window, as each step does.
        """
        return self._only_frame()

    def close(self) -> None:
        self._close_batch()


def _batch_of_one(seat: spec.SeatSpec, action: ArrayLike | None) -> NDArray[np.float32] | None:
    if action is None:
        return None
    array = np.asarray(action, np.float32)
    if array.shape != seat.action_shape and array.shape != (len(seat.action_low),):
        raise errors.InvalidRequestError(
            f"the action of seat {seat.name} has the shape {array.shape}, "
            f"but must be {seat.action_shape}: [units, directions, components]"
        )
    return array[None]


def _info(seen: SeatTurn, action_space: gymnasium.Space[Any]) -> dict[str, Any]:
    if not seen.extras:
        return {}
    return {key: values[0] for key, values in extras_of(seen, action_space).items()}
