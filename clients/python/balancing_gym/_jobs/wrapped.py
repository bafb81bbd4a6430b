"""Playing a policy through the wrappers that it was trained under.

The wrappers are copied, with what they have learned, around an environment whose batch is a
stand-in that hands on the evaluation's observations. So they run as they do in training, any kind
of wrapper works, and the caller's own are left as they were.
"""

import copy
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import gymnasium
import numpy as np

from .. import errors
from .._batches.turn import SeatTurn, Turn
from .._keywords.game import _overrides
from ..env import Env
from ..v1 import batch_pb2
from ..vector import VectorEnv
from .external import Act, Episodes, rows

# Where Gymnasium's and Stable-Baselines3's wrappers keep what they wrap.
_LINKS = ("venv", "env", "envs")
# These change no observation or action, and would write files or end episodes early.
_LEFT_OUT = {
    "DataCollector",
    "HumanRendering",
    "Monitor",
    "RecordVideo",
    "RenderCollection",
    "TimeLimit",
    "VecMonitor",
    "VecVideoRecorder",
}
# The switches of wrappers that keep running statistics.
_LEARNING = ("_update_running_mean", "training")


def _link(layer: Any) -> str:
    link = next((name for name in _LINKS if name in getattr(layer, "__dict__", {})), None)
    if link is None:
        raise TypeError(
            "`env` must be an Env or a VectorEnv of this package, in any wrappers and in this "
            f"process, but it is or wraps a {type(layer).__name__}"
        )
    return link


def innermost(layer: Any) -> Iterator[Env | VectorEnv]:
    """Gives the environments inside the wrappers: several, in a vector of single ones."""
    if isinstance(layer, Env | VectorEnv):
        yield layer
        return
    link = _link(layer)
    inner = vars(layer)[link]
    for one in inner if isinstance(inner, list) else [inner]:
        yield from innermost(one)


def keywords_of(env: Any, given: dict[str, Any], *, held_out: bool) -> dict[str, Any]:
    """Fills `given` in from a training environment. What is `held_out` has other days."""
    base = next(innermost(env))
    keywords = {
        field.name: getattr(group, field.name)
        for group in (base._endpoint, base._settings)
        for field in dataclasses.fields(group)
    }
    days = ("series.range", "series.start_day") if held_out else ()
    overrides = {key: value for key, value in keywords["overrides"].items() if key not in days}
    if "days" in given:
        overrides.pop("days", None)
    overrides |= _overrides(given.get("overrides"))
    if "days" in overrides:
        keywords["days"] = None
    keywords["seats"] = [] if "seat" in given else [base.seat.name]
    return keywords | given | {"overrides": overrides}


def training_days(env: Any) -> str:
    return next(innermost(env))._real_days


def width(env: Any) -> int:
    """How many episodes the wrappers take side by side."""
    return next(innermost(env))._size


def play(env: Any, trial: Episodes, act: Act) -> None:
    base = next(innermost(env))
    if base.seat.action_shape != trial.seat.action_shape:
        raise errors.InvalidRequestError("`env` has other actions than the game that is scored")
    if [f.name for f in base.seat.features] != [f.name for f in trial.seat.features]:
        raise errors.InvalidRequestError(
            "`env` has other observations than the game that is scored"
        )
    feed = _Feed(trial)
    twin = _copied(env, feed, {})
    is_single = isinstance(twin, gymnasium.Env)
    while not trial.is_over:
        observations, count, round_ = twin.reset(), len(trial.observations), feed.round
        if isinstance(twin, gymnasium.Env | gymnasium.vector.VectorEnv):
            observations = observations[0]
        while feed.round == round_:
            actions = np.asarray(
                act(rows(observations, None if is_single else slice(count)), count)
            )
            if len(actions) != count:
                raise errors.InvalidRequestError(
                    f"the policy gave {len(actions)} actions for {count} episodes"
                )
            observations = twin.step(actions[0] if is_single else _fill(actions, twin.num_envs))[0]


def _fill(values: Any, count: int) -> Any:
    """Repeats the rows, for an environment that has more markets than there are episodes."""
    return values[np.arange(count) % len(values)]


class _Feed:
    """The episodes that are being played, in rounds of as many as the wrappers take."""

    def __init__(self, trial: Episodes) -> None:
        self.trial = trial
        self.round = 0
        self.has_driver = False
        self.has_ended = False
        self._steps = 0

    def step(self, actions: Any) -> None:
        trial = self.trial
        self.last = trial.observations
        trial.step(np.asarray(actions)[: len(self.last)])
        self._steps += 1
        self.has_ended = trial.is_over or self._steps % trial.game.steps_per_episode == 0
        self.round += self.has_ended


class _StandIn:
    """Takes the place of an environment's batch. It tells no reward, as an evaluation does not."""

    has_started, is_gone = True, False

    def __init__(self, feed: _Feed, env: Env | VectorEnv) -> None:
        self._feed, self._size = feed, env._size
        self._is_same_step = env._autoreset == batch_pb2.AUTORESET_SAME_STEP
        # In a vector of single environments the first one plays, and the others see the same.
        self._drives, feed.has_driver = not feed.has_driver, True

    def is_inherited(self) -> bool:
        return False

    def close(self) -> None:
        pass

    def reset(self, seed: Any, mask: Any, hand_over: Callable[[Turn], Any], days: Any = ()) -> Any:
        return hand_over(self._turn(False))

    def step(self, actions: Sequence[Any], hand_over: Callable[[Turn], Any]) -> Any:
        self.send(actions)
        return self.receive(hand_over)

    def send(self, actions: Sequence[Any]) -> None:
        if self._drives:
            self._feed.step(actions[0])

    def receive(self, hand_over: Callable[[Turn], Any]) -> Any:
        return hand_over(self._turn(self._feed.has_ended))

    def _turn(self, has_ended: bool) -> Turn:
        observations, final = _fill(self._feed.trial.observations, self._size), None
        if has_ended:
            # Nobody acts on a final observation, so the last one stands in for it.
            final = _fill(self._feed.last, self._size)
            if not self._is_same_step:
                observations, final = final, None
        seen = SeatTurn(observations, np.zeros(self._size), final, {})
        return Turn(0, [seen], np.full(self._size, has_ended), None)


def _copied(layer: Any, feed: _Feed, twins: dict[int, Any]) -> Any:
    """`twins` has the copies so far, so that what refers to an inner layer gets its copy."""
    twin: Any
    if isinstance(layer, list):
        twin = [_copied(one, feed, twins) for one in layer]
    elif isinstance(layer, Env | VectorEnv):
        twin = copy.copy(layer)
        twin._batch, twin.render_mode = _StandIn(feed, layer), None
    else:
        twin = _copied(vars(layer)[_link(layer)], feed, twins)
        if _LEFT_OUT.isdisjoint(kind.__name__ for kind in type(layer).__mro__):
            twin = twins[id(layer)] = object.__new__(type(layer))
            for name, value in vars(layer).items():
                # What cannot be copied, such as an open file, is shared.
                with suppress(TypeError, RuntimeError):
                    value = copy.deepcopy(value, dict(twins))
                vars(twin)[name] = False if name in _LEARNING else value
    twins[id(layer)] = twin
    return twin
