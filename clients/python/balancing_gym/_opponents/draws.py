"""Which of a pool's policies plays in each of a batch's episodes."""

import json
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .. import errors
from .._batches.protocols import Seed
from ..opponents import Pool
from . import keys
from .live_seat import LiveSeat

_Flags = NDArray[np.bool_]

# A snapshot with pools: this, a version byte, the JSON's length in 8 bytes, the JSON of the draws,
# and the server's snapshot.
_MAGIC = b"balancing-gym pools\n"
_VERSION = 1


@dataclass(slots=True)
class Draws:
    """Each array has an entry for each environment. They follow the seeds as the episodes do.

    It is never changed, since forks share it.
    """

    streams: keys.Keys
    # How many episodes it has started since it was seeded, and how many steps the last has had.
    episodes: keys.Keys
    steps: keys.Keys
    # Whether the next step only starts a new episode.
    has_ended: _Flags
    # By seat, an index into its pool.
    members: Mapping[str, NDArray[np.int64]]
    # The steps since an episode last started, which `steps` lacks. So the usual one makes no array.
    later_steps: int = 0

    @staticmethod
    def unseeded(size: int, pools: Sequence[LiveSeat]) -> "Draws":
        zeros = np.zeros(size, np.uint64)
        members = {pool.seat.name: np.zeros(size, np.int64) for pool in pools}
        streams = _streams(secrets.randbits(64), size)
        return Draws(streams, zeros, zeros, np.zeros(size, np.bool_), members)

    def seeded(self, seed: Seed, where: _Flags) -> "Draws":
        if seed is None:
            return self
        if isinstance(seed, Sequence | np.ndarray):
            where = where & [one is not None for one in seed]
            seeds = np.array([int(one or 0) for one in seed], np.uint64)
            streams = keys.at(keys.at(seeds, "pools"), 0)
        else:
            streams = _streams(int(seed), len(where))
        streams = np.where(where, streams, self.streams)
        return replace(self, streams=streams, episodes=self.episodes * ~where)

    def reseeded(self, seed: int) -> "Draws":
        """With another future, in which the running episodes keep their opponents."""
        streams = _streams(seed, len(self.streams))
        return replace(self, streams=streams, episodes=np.ones_like(self.episodes))

    def restarted(self, where: _Flags, pools: Sequence[LiveSeat]) -> "Draws":
        if not where.any():
            return self
        episodes = self.episodes + where
        own = keys.at(self.streams, episodes)
        members = {
            pool.seat.name: np.where(where, pool.draw(own), self.members[pool.seat.name])
            for pool in pools
        }
        steps = self._all_steps() * ~where
        return Draws(self.streams, episodes, steps, self.has_ended & ~where, members)

    def stepped(self, truncated: _Flags, is_same_step: bool, pools: Sequence[LiveSeat]) -> "Draws":
        kept = self.streams, self.episodes, self.steps
        if not (np.count_nonzero(truncated) or np.count_nonzero(self.has_ended)):
            return Draws(*kept, self.has_ended, self.members, self.later_steps + 1)
        later = Draws(*kept, truncated.copy(), self.members, self.later_steps + 1)
        return later.restarted(truncated if is_same_step else self.has_ended & ~truncated, pools)

    def step_keys(self) -> keys.Keys:
        return keys.at(keys.at(self.streams, self.episodes), self._all_steps())

    def _all_steps(self) -> keys.Keys:
        return self.steps + np.uint64(self.later_steps)

    def around(self, snapshot: bytes) -> bytes:
        arrays = {
            "streams": self.streams.tolist(),
            "episodes": self.episodes.tolist(),
            "steps": self._all_steps().tolist(),
            "has_ended": self.has_ended.tolist(),
        }
        members = {seat: drawn.tolist() for seat, drawn in self.members.items()}
        text = json.dumps(arrays | {"members": members}, separators=(",", ":")).encode()
        return b"".join(
            [_MAGIC, bytes([_VERSION]), len(text).to_bytes(8, "little"), text, snapshot]
        )


def unwrapped(snapshot: bytes, pools: Mapping[str, Pool], size: int) -> tuple[Draws | None, bytes]:
    """Takes apart what `around` gave, for an environment of this size with these pools."""
    if not isinstance(snapshot, bytes) or not snapshot.startswith(_MAGIC):
        if pools:
            raise errors.InvalidRequestError("it is no snapshot of an environment with pools")
        return None, snapshot
    start = len(_MAGIC) + 9
    if snapshot[len(_MAGIC) : len(_MAGIC) + 1] != bytes([_VERSION]):
        raise errors.InvalidRequestError("the snapshot's pools are of a later version, or damaged")
    end = start + int.from_bytes(snapshot[start - 8 : start], "little")
    try:
        stored = json.loads(snapshot[start:end])
        counts = [np.array(stored[name], np.uint64) for name in ("streams", "episodes", "steps")]
        has_ended = np.array(stored["has_ended"], np.bool_)
        members = {seat: np.array(it, np.int64) for seat, it in stored["members"].items()}
    except (ValueError, LookupError, TypeError, OverflowError, AttributeError, RecursionError):
        raise errors.InvalidRequestError("the snapshot's pools are damaged") from None
    if set(members) != set(pools):
        raise errors.InvalidRequestError(
            f"the snapshot has pools in the seats {sorted(members)}, not in {sorted(pools)}"
        )
    if any(array.shape != (size,) for array in (*counts, has_ended, *members.values())):
        raise errors.InvalidRequestError(f"the snapshot does not have {size} environments")
    for seat, drawn in members.items():
        if not 0 <= drawn.min() <= drawn.max() < len(pools[seat]):
            raise errors.InvalidRequestError(
                f"the snapshot has drawn a policy that the pool of {seat!r} does not have"
            )
    return Draws(counts[0], counts[1], counts[2], has_ended, members), snapshot[end:]


def _streams(seed: int, size: int) -> keys.Keys:
    return keys.at(keys.at(seed, "pools"), np.arange(size))
