"""What `opponents=` takes beside a plain policy: one with options, and a pool of them."""

import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True, eq=False)
class Policy:
    """A policy, and how it is to play.

    Attributes:
        source: A function from observations to actions, a model with `predict`, a `Training`, or a
            policy file's path or bytes. A file is read at once.
        trained_as: The bidder in a policy file whose policy is meant. By default it is the bidder
            that it plays, or the file's only one. Units take each other's places in order.
        batched: Whether a function takes [environments, features], or one observation at a time.
            By default an opponent's does, and a scored one's is as the call's `batched` says.
    """

    source: Any = field(repr=False)
    trained_as: str | None = field(default=None, kw_only=True)
    batched: bool | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        source = self.source
        if isinstance(getattr(source, "policy", None), bytes):
            source = source.policy
        if isinstance(source, str | os.PathLike):
            source = Path(source).expanduser().read_bytes()
        object.__setattr__(self, "source", source)
        if not (self.is_file or callable(source) or hasattr(source, "predict")):
            raise TypeError(
                "a policy is a function of observations, a model with `predict`, a Training, or a "
                f"policy file's path or bytes, not {type(source).__name__}"
            )
        if self.trained_as is not None and not (self.is_file and isinstance(self.trained_as, str)):
            raise TypeError("`trained_as` must be the name of a bidder in a policy file")

    @property
    def is_file(self) -> bool:
        """Whether it is a policy file, and so is played by the server."""
        return isinstance(self.source, bytes)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Policy":
        """Copies of an environment share their opponents, as they share a function."""
        return self


class Pool:
    """Policies of which each episode draws one, by their weights and from the episode's seed.

        league = balancing_gym.Pool([first])
        env = balancing_gym.VectorEnv(64, seat="bsp1", opponents={"bsp2": league, "bsp3": league})
        league.add(second, weight=2)

    Each seat draws for itself. A change holds for later episodes, in this process only.
    """

    def __init__(self, policies: Iterable[Any], weights: Iterable[float] | None = None) -> None:
        # A dict would lose its values, and a set's order would change the draws from run to run.
        if isinstance(policies, str | bytes | Mapping | set) or not isinstance(policies, Iterable):
            kind = type(policies).__name__
            raise TypeError(f"a pool takes a list of policies and a list of weights, not a {kind}")
        self._policies = tuple(map(_policy, policies))
        if not self._policies:
            raise ValueError("a pool needs at least one policy")
        self.weights = [1.0] * len(self) if weights is None else weights

    @property
    def policies(self) -> tuple[Policy, ...]:
        """In the order in which they were added."""
        return self._policies

    @property
    def weights(self) -> tuple[float, ...]:
        """One for each policy. They need not add up to 1, and a weight of 0 retires a policy."""
        return self._weights

    @weights.setter
    def weights(self, weights: Iterable[float]) -> None:
        self._weights = _checked(weights, len(self))

    def add(self, policy: Any, weight: float = 1.0) -> None:
        """Adds a policy. Pass a frozen copy of one that is still learning."""
        weights = _checked([*self._weights, weight], len(self) + 1)
        self._policies, self._weights = (*self._policies, _policy(policy)), weights

    def __len__(self) -> int:
        return len(self._policies)

    def __repr__(self) -> str:
        return f"<Pool of {len(self)}>"

    def __deepcopy__(self, memo: dict[int, Any]) -> "Pool":
        """Copies of an environment share their pools, so that all see one grow."""
        return self


def _policy(given: Any) -> Policy:
    return given if isinstance(given, Policy) else Policy(given)


def _checked(weights: Iterable[float], count: int) -> tuple[float, ...]:
    listed = tuple(weights) if isinstance(weights, Iterable) else ()
    if len(listed) != count or not all(isinstance(it, numbers.Real) for it in listed):
        raise ValueError(
            f"a pool of {count} policies needs as many numbers as weights: {weights!r}"
        )
    if not (all(weight >= 0 for weight in listed) and 0 < sum(listed) < math.inf):
        raise ValueError(f"a pool's weights must be finite, at least 0 and not all 0: {listed}")
    return tuple(map(float, listed))
