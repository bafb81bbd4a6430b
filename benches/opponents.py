"""What `opponents=` adds to a step of 1,024 environments, in CPU time on one thread.

The opponents' bids are made beforehand, so none of the time is their own.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import balancing_gym

SIZE, STEPS, ROUNDS = 1024, 10, 150
GAME: dict[str, Any] = {"scenario": "elba20-3rl", "days": 7, "threads": 1}
BIDS = np.random.default_rng(0).uniform(0, 1, (SIZE, 4, 2, 2)).astype(np.float32)


def opponent(observations: Any) -> Any:
    return BIDS[: len(observations)]


def stepping(env: Any, action: Any) -> Callable[[], float]:
    env.reset(seed=0)

    def seconds() -> float:
        start = time.process_time()
        for _ in range(STEPS):
            env.step(action)
        return (time.process_time() - start) / STEPS

    return seconds


def main() -> None:
    def one_seat(**keywords: Any) -> Callable[[], float]:
        return stepping(balancing_gym.VectorEnv(SIZE, seat="bsp1", **GAME, **keywords), BIDS)

    seats = ["bsp1", "bsp2"]
    both = balancing_gym.MultiAgentVectorEnv(SIZE, seats=seats, **GAME)
    cases = {
        "two seats of MultiAgentVectorEnv": stepping(both, dict.fromkeys(seats, BIDS)),
        "a function as the opponent": one_seat(opponents={"bsp2": opponent}),
        "a pool of four functions": one_seat(opponents={"bsp2": [opponent] * 4}),
        "no opponent: bsp2 bids true cost": one_seat(),
    }
    times = np.array([[case() for case in cases.values()] for _ in range(ROUNDS)])
    # Each round is compared within itself, because the machine's speed drifts.
    added = np.median(times / times[:, :1], axis=0) - 1
    for name, seconds, share in zip(cases, np.median(times, axis=0), added, strict=True):
        print(f"{name:36}{1e6 * seconds:8.0f} µs {share:+6.0%}")


if __name__ == "__main__":
    main()
