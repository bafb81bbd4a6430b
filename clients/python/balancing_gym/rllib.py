"""Training with RLlib, on private servers or on a list of shared ones. It needs the `ray` extra."""

import hashlib
import logging
import secrets
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

from ray.rllib.algorithms.algorithm_config import AlgorithmConfig
from ray.rllib.env.env_errors import StepFailedRecreateEnvError
from ray.rllib.env.multi_agent_env import MultiAgentEnv
from ray.rllib.env.multi_agent_env_runner import MultiAgentEnvRunner
from ray.rllib.env.single_agent_env_runner import SingleAgentEnvRunner

from ._batches.owner import sort_keywords
from ._keywords.arguments import names
from .errors import AccessError, Error, InvalidRequestError, LimitError, ServerUnavailableError
from .parallel import ParallelEnv
from .series import _KEYWORDS
from .vector import VectorEnv

__all__ = ["configure"]

_log = logging.getLogger(__name__)

# With another server to go to, a runner need not wait long for its own.
_RETRY_SECONDS_IN_A_FLEET = 10.0


def configure(
    config: AlgorithmConfig,
    task: str = "energy",
    *,
    addresses: Sequence[str] = (),
    multi_agent: bool = False,
    **keywords: Any,
) -> AlgorithmConfig:
    """Sets a config's environment, from the keywords that the environments take.

    Each runner starts its own private server, or takes one of `addresses` in turn. When its server
    is lost, it goes on with a new one or with the next address. With `multi_agent`, every seat is
    an agent, and the caller maps them to policies.
    """
    if "address" in keywords:
        raise TypeError("give the servers as a list, in `addresses`")
    servers = names(addresses, "addresses")
    defaults: dict[str, Any] = {"flatten_actions": True}
    if not servers:
        defaults["threads"] = 1
    elif len(servers) > 1:
        defaults["retry_seconds"] = _RETRY_SECONDS_IN_A_FLEET
    keywords = defaults | keywords | {"task": task}
    # The scenario, policies and series travel as content, since other nodes may not have the files.
    checked = {name: value for name, value in keywords.items() if name != "seat"}
    _, game, _ = sort_keywords(
        checked | {"address": servers[0] if servers else None}, ["seat", "addresses", "multi_agent"]
    )
    travelling = ("scenario", "policies", *_KEYWORDS)
    keywords |= {key: getattr(game, key) for key in travelling}
    config.environment(
        _MultiAgentEnv if multi_agent else _VectorEnv,
        env_config={"keywords": keywords, "addresses": servers},
    )
    if multi_agent:
        config.env_runners(env_runner_cls=_MultiAgentRunner, gym_env_vectorize_mode="sync")
    else:
        config.env_runners(
            env_runner_cls=_SingleAgentRunner, gym_env_vectorize_mode="vector_entry_point"
        )
    return config.fault_tolerance(restart_failed_sub_environments=True)


class _Seeded:
    """Hashes RLlib's seeds with the environment's place, because RLlib only adds numbers to them.

    Runner 1's second environment would otherwise be runner 2's first, and an environment that is
    made again after a fault would repeat its episodes. RLlib also passes its seed again whenever it
    samples whole episodes, so in training only the first one counts. Evaluation keeps the repeats,
    which score every policy on the same episodes.
    """

    _place: tuple[int, ...] = ()
    _is_seeded = False
    _seeds_once = False

    def place(self, *place: int, seeds_once: bool) -> None:
        # RLlib's own check has seeded every environment alike by now.
        self._place, self._is_seeded, self._seeds_once = place, False, seeds_once

    def _own_seed(self, seed: int | None) -> int | None:
        was_seeded, self._is_seeded = self._is_seeded, True
        if was_seeded and (seed is None or self._seeds_once):
            return None
        if seed is None:
            return secrets.randbits(64)
        digest = hashlib.blake2b(repr((int(seed), self._place)).encode(), digest_size=8).digest()
        return int.from_bytes(digest, "little")


class _VectorEnv(_Seeded, VectorEnv):
    def __init__(self, context: Mapping[str, Any]) -> None:
        size = context.get("num_envs", 1)
        super().__init__(size, address=context.get("address"), **context["keywords"])

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        return super().reset(seed=self._own_seed(seed), options=options)


class _MultiAgentEnv(_Seeded, MultiAgentEnv):
    def __init__(self, context: Mapping[str, Any]) -> None:
        self._env = ParallelEnv(address=context.get("address"), **context["keywords"])
        self.agents = list(self._env.possible_agents)
        self.possible_agents = list(self.agents)
        self.observation_spaces = self._env.observation_spaces
        self.action_spaces = self._env.action_spaces
        super().__init__()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        return self._env.reset(self._own_seed(seed), options)

    def step(self, actions: Mapping[str, Any]) -> Any:
        observations, rewards, terminated, truncated, infos = self._env.step(actions)
        terminated["__all__"], truncated["__all__"] = False, all(truncated.values())
        return observations, rewards, terminated, truncated, infos

    def close(self) -> None:
        self._env.close()


def _is_mended_by_a_new_env(fault: BaseException) -> bool:
    is_refusal = isinstance(fault, InvalidRequestError | AccessError)
    return isinstance(fault, Error | StepFailedRecreateEnvError) and not is_refusal


class _Refusal:
    """Stands in for a runner's result, and raises its error in the trainer when it is used there.

    RLlib answers an error in a remote runner by starting that runner again, without end.
    """

    def __init__(self, error: Exception) -> None:
        self._error = error

    def _raise(self, *_: object) -> NoReturn:
        raise self._error

    __getitem__ = __iter__ = __len__ = _raise


class _Runner:
    """Chooses the server and the seeds. RLlib tells a vector environment nothing of its runner."""

    config: AlgorithmConfig
    env: Any
    worker_index: int | None
    _times_made = 0
    _refusal: BaseException | None = None

    def apply(self, func: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        return super().apply(self._reporting(func), *args, **kwargs)  # type: ignore[misc]

    def sample_get_state_and_metrics(self) -> Any:
        return self._reporting(super().sample_get_state_and_metrics)()  # type: ignore[misc]

    def _reporting(self, work: Callable[..., Any]) -> Callable[..., Any]:
        def report(*args: Any, **kwargs: Any) -> Any:
            try:
                return work(*args, **kwargs)
            except Exception as error:
                if error is not self._refusal:
                    raise
                return _Refusal(error)

        return report

    def make_env(self) -> None:
        # RLlib calls this while it handles any error of the environment, and then goes on. A new
        # environment mends only a lost server: after a refused action it would do so for ever.
        fault = sys.exc_info()[1] if self._times_made else None
        if fault is not None and not _is_mended_by_a_new_env(fault):
            self._refusal = fault
            raise fault
        settings = dict(self.config.env_config)
        index = self.worker_index or 0
        servers = list(settings["addresses"]) or [None]
        # After a fault, the address that failed comes last.
        first = servers.index(settings["address"]) + 1 if self._times_made else index
        for turn in range(len(servers)):
            address = servers[(first + turn) % len(servers)]
            self.config.env_config = settings | {"address": address}
            if self.env is not None:
                self.env.close()
            self.env = None
            try:
                super().make_env()  # type: ignore[misc]
                break
            except (ServerUnavailableError, LimitError) as error:
                if turn == len(servers) - 1:
                    raise
                _log.warning("runner %d tries the next server: %s", index, error)
        made: Any = self.env
        for slot, env in enumerate(getattr(made, "envs", [made])):
            evaluates = self.config.in_evaluation
            place = (index, int(evaluates), self._times_made, slot)
            env.unwrapped.place(*place, seeds_once=not evaluates)
        self._times_made += 1


class _SingleAgentRunner(_Runner, SingleAgentEnvRunner):
    pass


class _MultiAgentRunner(_Runner, MultiAgentEnvRunner):
    pass
