"""Random numbers as a hash of where they are used, as the engine has them, for arrays."""

import zlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

Keys = NDArray[np.uint64]

_GAMMA, _FIRST, _SECOND = np.array(
    [0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64
)
_ONE, _11, _27, _30, _31 = np.array([1, 11, 27, 30, 31], np.uint64)


def at(keys: ArrayLike, index: ArrayLike | str) -> Keys:
    """The children for a slot, an episode, a step or a name. The hash is SplitMix64's."""
    if isinstance(index, str):
        index = zlib.crc32(index.encode())
    mixed = np.asarray(keys, np.uint64) + (np.array(index, np.uint64, ndmin=1) + _ONE) * _GAMMA
    mixed = (mixed ^ (mixed >> _30)) * _FIRST
    mixed = (mixed ^ (mixed >> _27)) * _SECOND
    return np.asarray(mixed ^ (mixed >> _31), np.uint64)


def drawn(keys: Keys, weights: ArrayLike) -> NDArray[np.int64]:
    """For each key, an index into the weights."""
    sums = np.cumsum(weights)
    return np.asarray(np.searchsorted(sums / sums[-1], (keys >> _11) / 2.0**53, "right"), np.int64)
