"""A policy file's actions for the caller's own observations."""

import atexit
import os
import secrets
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._transport.connection import Connection, Endpoint
from ..spec import SeatSpec
from ..v1 import agent_pb2


@cache
def _connection(pid: int) -> Connection:
    """The process's own server is kept, since starting it costs far more than an action."""
    connection = Connection.acquire(Endpoint())
    atexit.register(connection.release)
    return connection


def chosen_seat(seats: Sequence[SeatSpec], seat: str | SeatSpec | None) -> SeatSpec:
    if isinstance(seat, SeatSpec):
        return seat
    found = [it for it in seats if seat in (None, it.name)]
    if len(found) != 1:
        known = f"one of {[it.name for it in seats]}, or " if seats else ""
        raise ValueError(f"`seat` must be {known}an environment's `unwrapped.seat`, not {seat!r}")
    return found[0]


def actions(
    policy: bytes, seat: SeatSpec, observations: ArrayLike, *, deterministic: bool
) -> NDArray[np.float32]:
    """One relative action for one observation, or one for each row."""
    rows = np.asarray(observations, "<f4")
    if rows.ndim not in (1, 2) or rows.shape[-1] != len(seat.features):
        raise ValueError(
            f"the observation has the shape {rows.shape}, but the seat {seat.name!r} has "
            f"{len(seat.features)} features. For another task, pass `seat=env.unwrapped.seat`"
        )
    if not np.isfinite(rows).all():
        raise ValueError("the observation holds a NaN or an infinite number")
    count = rows.size // len(seat.features)
    request = agent_pb2.ActRequest(
        policy=policy,
        bidder=seat.name,
        units=seat.units,
        components=seat.components,
        features=[feature.name for feature in seat.features],
        observations=rows.tobytes(),
        keys=bytes(8 * count) if deterministic else secrets.token_bytes(8 * count),
    )
    reply = _connection(os.getpid()).call(request, agent_pb2.ActResponse)
    return np.frombuffer(reply.actions, "<f4").reshape(*rows.shape[:-1], *seat.action_shape).copy()
