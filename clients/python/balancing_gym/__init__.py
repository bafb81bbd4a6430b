"""Electricity balancing markets for training and judging bidding agents.

    import gymnasium, balancing_gym

    env = gymnasium.make("BalancingGym/Energy-v0", scenario="elba21-tc-sb", days=7)
    observation, info = env.reset(seed=0)
    observation, profit, _, truncated, info = env.step(env.action_space.sample())

Importing the package registers BalancingGym/Battery-v0, Energy-v0, Capacity-v0, Joint-v0 and
Interleaved-v0 with Gymnasium. `help(balancing_gym.Env)` lists their keywords. `parallel_env` makes
PettingZoo's kind. `run` gives an episode's tables and report, `train` the reference agent, and
`evaluate` any policy's scorecard. For a battery, `backtest` plays each real day once, and `bid`
gives the bids for the next gate. Each takes `opponents`, and `tournament` plays policies against
each other.
"""

import gymnasium

from ._pickles import register_released_modules as _register_released_modules
from ._version import version as _package_version
from .agent import Training, evaluate, train
from .client import Client, Description
from .desk import backtest, bid
from .env import Env
from .errors import (
    AccessError,
    BatchGoneError,
    Error,
    InvalidRequestError,
    LimitError,
    NotFoundError,
    OpponentError,
    ServerUnavailableError,
    SettingWarning,
)
from .joined import JoinedVectorEnv, join
from .multi_agent import MultiAgentVectorEnv
from .opponents import Policy, Pool
from .parallel import ParallelEnv, parallel_env
from .playing import run
from .result import Result
from .series import Series
from .spec import Feature, GameSpec, SeatSpec
from .tournaments import tournament
from .vector import VectorEnv

__all__ = [
    "AccessError",
    "BatchGoneError",
    "Client",
    "Description",
    "Env",
    "Error",
    "Feature",
    "GameSpec",
    "InvalidRequestError",
    "JoinedVectorEnv",
    "LimitError",
    "MultiAgentVectorEnv",
    "NotFoundError",
    "OpponentError",
    "ParallelEnv",
    "Policy",
    "Pool",
    "Result",
    "SeatSpec",
    "Series",
    "ServerUnavailableError",
    "SettingWarning",
    "Training",
    "VectorEnv",
    "backtest",
    "bid",
    "evaluate",
    "join",
    "parallel_env",
    "run",
    "tournament",
    "train",
]

__version__ = _package_version()
_register_released_modules()

_ENVIRONMENTS: dict[str, dict[str, object]] = {
    "Energy-v0": {"task": "energy"},
    "Capacity-v0": {"task": "capacity"},
    "Joint-v0": {"task": "joint"},
    "Interleaved-v0": {"task": "interleaved"},
    "Battery-v0": {"task": "joint", "scenario": "germany-cross-market", "days": 7},
}

for _name, _keywords in _ENVIRONMENTS.items():
    gymnasium.register(
        f"BalancingGym/{_name}",
        entry_point="balancing_gym:Env",
        vector_entry_point="balancing_gym:VectorEnv",
        kwargs=_keywords,
        # The environment refuses a step before a reset itself, and allows one after a restore.
        order_enforce=False,
        disable_env_checker=True,
    )
