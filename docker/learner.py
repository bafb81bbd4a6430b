"""A small learner for the compose file: the cross-entropy method over constant energy markups."""

import argparse

import numpy as np

import balancing_gym


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address")
    parser.add_argument("--envs", type=int, default=512)
    parser.add_argument("--days", type=int, default=28)
    parser.add_argument("--rounds", type=int, default=50)
    options = parser.parse_args()

    envs = balancing_gym.VectorEnv(
        options.envs, "energy", days=options.days, address=options.address
    )
    shape = (options.envs, len(envs.seat.units), 2)
    random = np.random.default_rng(0)
    mean, spread = np.zeros(shape[1:]), np.full(shape[1:], 0.3)
    for number in range(options.rounds):
        markups = np.clip(random.normal(mean, spread, shape), -1, 1)
        action = np.stack([markups, np.ones(shape)], axis=-1).astype(np.float32)
        # Every candidate meets the same weather, so that only its bids set it apart.
        envs.reset(seed=[number] * options.envs)
        profits = np.zeros(options.envs)
        for _ in range(envs.game.steps_per_episode):
            profits += envs.step(action)[1]
        best = markups[np.argsort(profits)[-max(2, options.envs // 8) :]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 0.02
        print(f"round {number}: {profits.mean() / options.days:,.0f} EUR a day")
    envs.close()


if __name__ == "__main__":
    main()
