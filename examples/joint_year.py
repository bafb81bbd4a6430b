"""Plays a year of the real game, capacity and energy, in 1,024 markets.

Against a server on real data:

    balancing-gym serve --prices prices.csv --imbalance imbalance.csv
    python examples/joint_year.py --address 127.0.0.1:50051

Each market bids another constant markup, so the year is also a search for the best one.
"""

import argparse
import time

import numpy as np

import balancing_gym


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--address", help="a running server (default: start a private one)")
    parser.add_argument("--scenario", default="elba21-tc-sb")
    parser.add_argument("--envs", type=int, default=1024)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    envs = balancing_gym.VectorEnv(
        args.envs, "joint", scenario=args.scenario, days=args.days, address=args.address
    )
    markups = np.linspace(0, 1, args.envs)
    actions = np.zeros((args.envs, *envs.seat.action_shape), np.float32)
    actions[..., envs.seat.components.index("price")] = markups[:, None, None]
    actions[..., envs.seat.components.index("volume")] = 1

    # The same seed in every slot gives every markup the same year.
    envs.reset(seed=[args.seed] * args.envs)
    profit = np.zeros(args.envs)
    started = time.perf_counter()
    for _ in range(envs.game.steps_per_episode):
        _, rewards, _, truncated, _ = envs.step(actions)
        profit += rewards
    seconds = time.perf_counter() - started
    assert truncated.all()
    envs.close()

    steps = envs.game.steps_per_episode * args.envs
    print(f"{steps:,} steps in {seconds:.1f} s: {steps / seconds:,.0f} steps a second")
    best = profit.argmax()
    print(f"markup 0.00: {profit[0]:,.0f} EUR")
    print(f"markup {markups[best]:.2f}: {profit[best]:,.0f} EUR, the best")


if __name__ == "__main__":
    main()
