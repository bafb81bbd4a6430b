"""Trains Stable-Baselines3's PPO as a strategic bidder, and scores it against the baselines.

It needs the `sb3` extra.
"""

import argparse
import json
import time

import torch
from stable_baselines3 import PPO

import balancing_gym
from balancing_gym.sb3 import VecEnv

SCENARIO = "elba21-tc-sb"
# An energy bid pays at once, and a capacity bid a step later. Later rewards would only add noise.
DISCOUNTS = {"energy": 0.0, "interleaved": 0.5}


def train(task: str, steps: int, seed: int) -> PPO:
    # Rewards in euros are too large for a value network.
    envs = VecEnv(1024, task, scenario=SCENARIO, days=28, overrides={"reward_scale": 0.002})
    model = PPO(
        "MlpPolicy",
        envs,
        n_steps=16,
        batch_size=4096,
        # Much of the profit comes in rare hours of scarcity. Further epochs would clip those away.
        n_epochs=1,
        learning_rate=lambda remaining: 5e-3 * remaining,
        gamma=DISCOUNTS[task],
        seed=seed,
        device="cpu",
    )
    model.learn(steps)
    envs.close()
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--task", default="energy", choices=DISCOUNTS)
    parser.add_argument("--steps", type=int, default=5_000_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()

    # The network is too small to gain from more threads.
    torch.set_num_threads(1)
    started = time.perf_counter()
    model = train(args.task, args.steps, args.seed)
    seconds = time.perf_counter() - started

    scorecard = balancing_gym.evaluate(model, SCENARIO, task=args.task, best_response_years=0)
    [scores] = scorecard["seats"].values()
    if args.json:
        print(json.dumps({"training_seconds": seconds, **scores}, indent=2))
        return
    print(f"trained for {seconds:.0f} s")
    for name, key in (
        ("PPO", "profit_eur"),
        ("true cost", "true_cost_profit_eur"),
        ("best constant action", "best_constant_profit_eur"),
        ("hindsight", "hindsight_profit_eur"),
    ):
        print(f"{name:22}{scores[key]:12,.0f} EUR a year")


if __name__ == "__main__":
    main()
