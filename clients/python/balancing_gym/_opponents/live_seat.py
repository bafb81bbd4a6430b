"""One seat that a policy or a pool plays, in many episodes at a time."""

import re
from collections.abc import Callable
from itertools import accumulate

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


class _Groups:
    """The environments in the order of the policies that they have drawn."""

    def __init__(self, members: NDArray[np.int64]) -> None:
        self.members = members
        self.order = np.argsort(members, kind="stable")
        # Each environment's place in that order.
        self.places = np.argsort(self.order)
        counts = np.bincount(members).tolist()
        self.rows = {
            member: slice(end - count, end)
            for member, (count, end) in enumerate(zip(counts, accumulate(counts), strict=True))
            if count
        }


class LiveSeat:
    """A function is batched, unless its `Policy` says otherwise."""

    def __init__(self, entry: Entry, seat: spec.SeatSpec, action_mode: str) -> None:
        self.entry, self.seat = entry, seat
        self._action_mode, self._shape = action_mode, seat.action_shape
        self._groups: _Groups | None = None

    def draw(self, episodes: keys.Keys) -> NDArray[np.int64]:
        """Which of its pool's policies plays in each of the episodes that have these keys."""
        weights = self.entry.weights if isinstance(self.entry, Pool) else [1.0]
        return keys.drawn(keys.at(episodes, self.seat.name), weights)

    def act(
        self,
        observations: _Rows,
        connection: Connection,
        pool: tuple[NDArray[np.int64], Callable[[], keys.Keys]] | None,
    ) -> _Rows:
        """Calls each policy once. A `pool` needs what each episode drew, and this step's keys.

        A policy may change its observations, or write its next actions over its last.
        """
        if isinstance(self.entry, Policy):
            return self._call(self.entry, None, observations.copy()).copy()
        assert pool is not None
        members, step_keys = pool
        groups, steps = self._groups, None
        if groups is None or groups.members is not members:
            groups = self._groups = _Groups(members)
        # Two `take`s for all policies are several times as quick as an index for each.
        seen, policies = observations.take(groups.order, axis=0), self.entry.policies
        actions = np.empty((len(seen), *self._shape), np.float32)
        for member, rows in groups.rows.items():
            if policies[member].is_file:
                steps = step_keys()[groups.order] if steps is None else steps
                actions[rows] = self._ask(
                    connection, policies[member], self._who(member), seen[rows], steps[rows]
                )
            else:
                actions[rows] = self._call(policies[member], member, seen[rows])
        return actions.take(groups.places, axis=0)

    def fault_in(
        self, refusal: errors.InvalidRequestError, members: NDArray[np.int64] | None = None
    ) -> errors.OpponentError | None:
        """Names its policy, if it is this seat's bid that the server has refused."""
        if f'seat "{self.seat.name}", unit' not in str(refusal):
            return None
        found = re.search(r"environment (\d+)", str(refusal))
        who = self._who(int(members[int(found[1])]) if found and members is not None else None)
        return errors.OpponentError(f"{who} made an impossible bid: {refusal}")

    def _who(self, member: int | None) -> str:
        policy = "the policy" if member is None else f"policy {member} of the pool"
        return f"{policy} of {self.seat.name!r}"

    def _call(self, policy: Policy, member: int | None, observations: _Rows) -> _Rows:
        count, is_batched = len(observations), policy.batched is not False
        try:
            given = batch_function(policy.source, is_batched)(observations, count)
        except Exception as error:
            cause = f"raised {type(error).__name__}: {error}"
            raise self._failure(policy, member, cause, observations) from error
        try:
            actions = np.asarray(given, np.float32)
        except (TypeError, ValueError, RuntimeError) as error:
            cause = f"returned a {type(given).__name__} that is no array of numbers: {error}"
            raise errors.OpponentError(f"{self._who(member)} {cause}") from error
        shape = (count, *self._shape)
        if actions.shape == shape:
            return actions
        if actions.shape == (count, len(self.seat.action_low)):
            return actions.reshape(shape)
        found = "None" if given is None else f"actions of the shape {actions.shape}"
        cause = f"gave {found}, and not {shape}: [environments, units, directions, components]"
        raise self._failure(policy, member, cause, observations)

    def _failure(
        self, policy: Policy, member: int | None, cause: str, observations: _Rows
    ) -> errors.OpponentError:
        """Says how it was called, since the usual mistake is to expect the other way."""
        if hasattr(policy.source, "predict"):
            call = f"Its `predict` was given observations of the shape {observations.shape}"
        elif policy.batched is False:
            call = "It was given one observation at a time. For all at once, pass batched=True"
        else:
            call = (
                f"It was given observations of the shape {observations.shape}. "
                "For one at a time, pass Policy(function, batched=False)"
            )
        return errors.OpponentError(f"{self._who(member)} {cause.rstrip('.')}. {call}")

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
