"""Stable-Baselines3's own kind of vector environment. It needs the `sb3` extra."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray
from stable_baselines3.common import vec_env

from ._batches.turn import Turn
from .joined import JoinedVectorEnv
from .vector import VectorEnv

_Indices = int | Iterable[int] | None
_Step = tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.bool_], list[dict[str, Any]]]


class VecEnv(vec_env.VecEnv):
    """One batch, at one call a step, with flat actions.

    It takes `VectorEnv`'s keywords, or with `seat_token` those of `join`.
    """

    def __init__(self, num_envs: int | None = None, *arguments: Any, **keywords: Any) -> None:
        self.env: VectorEnv | JoinedVectorEnv
        keywords = {"flatten_actions": True} | keywords
        if "seat_token" in keywords:
            if num_envs is not None:
                raise ValueError("the owner of a joined batch has chosen `num_envs`")
            self.env = JoinedVectorEnv(**keywords)
        else:
            size = 1 if num_envs is None else num_envs
            self.env = VectorEnv(size, *arguments, autoreset_mode="same_step", **keywords)
        if self.env.autoreset_mode is not AutoresetMode.SAME_STEP:
            self.env.close()
            raise ValueError("Stable-Baselines3 needs a batch with same-step autoreset")
        self._seed: int | None = None
        super().__init__(
            self.env.num_envs, self.env.single_observation_space, self.env.single_action_space
        )
        self.metadata = dict(self.env.metadata)

    def seed(self, seed: int | None = None) -> list[int | None]:
        """Seeds the next reset. The seed is hashed with each slot, so near seeds share nothing."""
        self._seed = seed
        return [seed] * self.num_envs

    def reset(self) -> NDArray[np.float32]:
        observations, info = self.env.reset(seed=self._seed, options=self._batch_options())
        self._seed = None
        self._reset_options()
        self.reset_infos = self._by_slot(info)
        return observations

    def _batch_options(self) -> dict[str, Any]:
        """What `set_options` has given the slots, as a list for each option."""
        keys = dict.fromkeys(key for options in self._options for key in options)
        by_slot = {key: [options.get(key) for options in self._options] for key in keys}
        by_slot.pop("reset_mask", None)
        return by_slot

    def step(self, actions: NDArray[Any]) -> _Step:
        return self.env._player().step((actions,), self._step_result)

    def step_async(self, actions: NDArray[Any]) -> None:
        self.env.send(actions)

    def step_wait(self) -> _Step:
        return self.env._player().receive(self._step_result)

    def _step_result(self, turn: Turn) -> _Step:
        observations, rewards, _, truncated, info = self.env._step_result(turn)
        info.pop("final_info", None)
        final_observations = info.pop("final_obs", None)
        infos = self._by_slot(info)
        # A late seat is not given the final observations of the episodes that it missed.
        if final_observations is not None:
            for slot in np.flatnonzero(truncated):
                infos[slot]["terminal_observation"] = final_observations[slot]
        for slot_info, ended in zip(infos, truncated.tolist(), strict=True):
            slot_info["TimeLimit.truncated"] = ended
        return observations, rewards.astype(np.float32), truncated, infos

    def _by_slot(self, info: dict[str, Any]) -> list[dict[str, Any]]:
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for key, values in info.items():
            if not key.startswith("_"):
                for slot_info, value in zip(infos, values, strict=True):
                    slot_info[key] = value
        return infos

    def close(self) -> None:
        self.env.close()

    def get_images(self) -> list[Any]:
        """Gives a frame for each slot. It needs `render_mode="rgb_array"`."""
        return list(self.env.render() or ())

    def get_attr(self, attr_name: str, indices: _Indices = None) -> list[Any]:
        """Gives the batch's attribute, once for each slot."""
        return [getattr(self.env, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: _Indices = None) -> None:
        self._refuse_some_slots(indices)
        setattr(self.env, attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: _Indices = None, **keywords: Any
    ) -> list[Any]:
        """Calls the batch's method once, and gives its result for each slot."""
        self._refuse_some_slots(indices)
        return [getattr(self.env, method_name)(*arguments, **keywords)] * self.num_envs

    def env_is_wrapped(self, wrapper_class: type, indices: _Indices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def _refuse_some_slots(self, indices: _Indices) -> None:
        if set(self._get_indices(indices)) != set(range(self.num_envs)):
            raise ValueError("the slots are one batch, so this applies to all of them or to none")
