"""Electricity balancing markets for training and judging bidding agents.

Importing the package registers BalancingGym/Energy-v0, Capacity-v0, Joint-v0 and Interleaved-v0
with Gymnasium.
"""

import gymnasium

from .agent import Training, evaluate, train
from .client import Client, Description
from .env import Env
from .errors import (
    AccessError,
    BatchGoneError,
    Error,
    InvalidRequestError,
    LimitError,
    NotFoundError,
    ServerUnavailableError,
)
from .joined import JoinedVectorEnv, join
from .multi_agent import MultiAgentVectorEnv
from .parallel import ParallelEnv, parallel_env
from .series import Series
from .spec import Feature, GameSpec, SeatSpec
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
    "ParallelEnv",
    "SeatSpec",
    "Series",
    "ServerUnavailableError",
    "Training",
    "VectorEnv",
    "evaluate",
    "join",
    "parallel_env",
    "train",
]

for _task in ("energy", "capacity", "joint", "interleaved"):
    gymnasium.register(
        f"BalancingGym/{_task.title()}-v0",
        entry_point="balancing_gym:Env",
        vector_entry_point="balancing_gym:VectorEnv",
        kwargs={"task": _task},
        # The environment refuses a step before a reset itself, and allows one after a restore.
        order_enforce=False,
        disable_env_checker=True,
    )
