"""One seat that a policy or a pool plays, in many episodes at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import errors, spec
from .._jobs.external import batch_function
from .._transport.connection import Connection
from ..opponents import Policy, Pool
from ..v1 import agent_pb2
from . import keys
from .seating import Entry

_Rows = NDArray[np.float32]


class LiveSeat:
    """A function is batched, unless its `Policy` says otherwise."""

    def __init__(self, entry: Entry, seat: spec.SeatSpec, action_mode: str) -> None:
        self.entry, self.seat = entry, seat
        self._action_mode = action_mode
        # The last draws of its pool, and the rows of each policy in them.
        self._groups: tuple[object, dict[int, NDArray[np.intp]]] = (None, {})

    def draw(self, episodes: keys.Keys) -> NDArray[np.int64]:
        """Which of its pool's policies plays in each of the episodes that have these keys."""
        weights = self.entry.weights if isinstance(self.entry, Pool) else [1.0]
        return keys.drawn(keys.at(episodes, self.seat.name), weights)

    def act(
        self,
        observations: _Rows,
        connection: Connection,
        pool: tuple[NDArray[np.int64], keys.Keys] | None,
    ) -> _Rows:
        """Calls each policy once. A `pool` needs what each episode drew, and this step's keys."""
        name = repr(self.seat.name)
        if isinstance(self.entry, Policy):
            return self._call(self.entry, f"the policy of {name}", observations.copy())
        assert pool is not None
        members, steps = pool
        actions = np.empty((len(observations), *self.seat.action_shape), np.float32)
        drawn, groups = self._groups
        if drawn is not members:
            groups = {int(it): np.flatnonzero(members == it) for it in np.unique(members)}
            self._groups = members, groups
        for member, rows in groups.items():
            policy, seen = self.entry.policies[member], observations.take(rows, axis=0)
            who = f"policy {member} of the pool of {name}"
            if policy.is_file:
                actions[rows] = self._ask(connection, policy, who, seen, steps[rows])
            else:
                actions[rows] = self._call(policy, who, seen)
        return actions

    def _call(self, policy: Policy, who: str, observations: _Rows) -> _Rows:
        count = len(observations)
        try:
            given = batch_function(policy.source, policy.batched is not False)(observations, count)
        except Exception as error:
            raise errors.OpponentError(f"{who} raised {type(error).__name__}: {error}") from error
        return self._shaped(given, who, count)

    def _shaped(self, given: Any, who: str, count: int) -> _Rows:
        try:
            actions = np.asarray(given, np.float32)
        except (TypeError, ValueError, RuntimeError) as error:
            raise errors.OpponentError(f"{who} gave no array of numbers: {error}") from error
        shape = (count, *self.seat.action_shape)
        if actions.shape != shape and actions.shape != (count, len(self.seat.action_low)):
            is_single = actions.shape in (shape[1:], (len(self.seat.action_low),))
            advice = ". Wrap a function of one observation in Policy(function, batched=False)"
            raise errors.OpponentError(
                f"{who} gave actions of the shape {actions.shape}, but they must be {shape}: "
                f"[environments, units, directions, components]{advice if is_single else ''}"
            )
        return actions.reshape(shape)

    def _ask(
        self, connection: Connection, file: Policy, who: str, observations: _Rows, steps: keys.Keys
    ) -> _Rows:
        """Has the server work out a policy file's bids."""
        if self._action_mode != "relative":
            raise errors.OpponentError(
                f'{who} is a policy file, and in a pool that needs action_mode="relative"'
            )
        seat = self.seat
        request = agent_pb2.ActRequest(
            policy=file.source,
            trained_as=file.trained_as,
            bidder=seat.name,
            units=seat.units,
            components=seat.components,
            features=[feature.name for feature in seat.features],
            observations=observations.astype("<f4").tobytes(),
            keys=keys.at(steps, seat.name).astype("<u8").tobytes(),
        )
        try:
            reply = connection.call(request, agent_pb2.ActResponse)
        except errors.InvalidRequestError as error:
            raise errors.OpponentError(f"{who} cannot play: {error}") from None
        return np.frombuffer(reply.actions, "<f4").reshape(-1, *seat.action_shape)
