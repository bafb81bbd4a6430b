"""Trains a battery's policy for all of its markets by evolution strategies, and backtests it.

    python examples/battery_es.py --data 2024.market \\
        --train 2024-01-01..2024-06-30 --test 2024-07-01..2024-09-30

The policy is a desk's rule, in battery_rule.py, whose numbers three linear maps adjust. Each
generation plays pairs of short episodes in one large batch: both of a pair on the same days, with
the weights moved one way and the opposite way. The weights then move towards the better of each
pair. It needs NumPy alone. Without --data it trains and is tested on generated series.
"""

import argparse
import time
from typing import Any

import gymnasium as gym
import numpy as np
from battery_rule import SHAPES, BatteryRule, Weights

import balancing_gym

EPISODE_DAYS = 2
# How far a pair's sides lie from the weights at first. A reserve's bid counts for hours, so it
# moves the profit more than one energy bid does.
SPREADS = {"fcr": 0.025, "capacity": 0.025, "energy": 0.05}
BIAS_SPREAD = 2.0
RATE = 0.25
MOMENTUM = 0.7
# Half a year has few days to learn from, so the weights are drawn towards the plain rule.
DECAYS = {"fcr": 0.15, "capacity": 0.02, "energy": 0.015}
# One price spike can pay a day's profit, so no pair counts more than this many usual ones.
LARGEST_LEAD = 1.5
# Operators bar a bidder that keeps failing its awards, so penalties count more than they cost.
EXTRA_PENALTY = 4.0


def fitness(envs: Any, rule: BatteryRule, seeds: list[int]) -> Any:
    """Plays one episode in every market of the batch."""
    penalties = envs.game.profit_parts.index("penalties")
    observations, _ = envs.reset(seed=seeds)
    total = np.zeros(envs.num_envs)
    for _ in range(envs.game.steps_per_episode):
        observations, profits, _, _, info = envs.step(rule(observations))
        total += profits + EXTRA_PENALTY * info["profit_parts"][:, penalties]
    return total


def train(envs: Any, generations: int, seed: int) -> BatteryRule:
    random, pairs = np.random.default_rng(seed), envs.num_envs // 2
    weights: Weights = {market: np.zeros((1, *shape)) for market, shape in SHAPES.items()}
    momentum = {market: np.zeros(shape) for market, shape in SHAPES.items()}
    spreads = {market: np.full(shape, SPREADS[market]) for market, shape in SHAPES.items()}
    for spread in spreads.values():
        spread[0] *= BIAS_SPREAD

    recent = []
    for generation in range(generations):
        done = generation / generations
        signs = {market: random.choice([-1.0, 1.0], (pairs, *it)) for market, it in SHAPES.items()}
        sides = {
            market: weights[market] + (1 - 0.6 * done) * spreads[market] * np.vstack([it, -it])
            for market, it in signs.items()
        }
        seeds = random.integers(2**31, size=pairs).tolist()
        earned = fitness(envs, BatteryRule(envs.seat, sides), seeds + seeds)
        leads = earned[:pairs] - earned[pairs:]
        leads = np.clip(leads / np.abs(leads).mean(), -LARGEST_LEAD, LARGEST_LEAD)

        rate = RATE * min(1.0, 2 * (1 - done))
        for market, weight in weights.items():
            slope = np.tensordot(leads, signs[market], 1) / np.sqrt(pairs)
            momentum[market] += (1 - MOMENTUM) * (slope - momentum[market])
            weight *= 1 - rate * DECAYS[market]
            weight += rate * momentum[market] * spreads[market]
        recent.append(earned.mean() / EPISODE_DAYS)
        if len(recent) == max(1, generations // 10):
            print(f"{generation + 1:4}: {np.mean(recent):,.0f} EUR a day", flush=True)
            recent.clear()
    return BatteryRule(envs.seat, weights)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", help="a pack of real series, from `balancing-gym data pack`")
    parser.add_argument("--train", metavar="FROM..TO", help="the days to train on")
    parser.add_argument("--test", metavar="FROM..TO", help="the days to backtest on")
    parser.add_argument("--generations", type=int, default=200)
    parser.add_argument("--pairs", type=int, default=384, help="of episodes, in each generation")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--quick", action="store_true", help="a few seconds, to see that it runs")
    arguments = parser.parse_args()
    generations, pairs = (40, 96) if arguments.quick else (arguments.generations, arguments.pairs)

    split = {"series.train": arguments.train} if arguments.train else {}
    envs: Any = gym.make_vec(
        "BalancingGym/Battery-v0",
        2 * pairs,
        days=EPISODE_DAYS,
        data=arguments.data,
        overrides=split | ({"series.range": "train"} if arguments.data else {}),
        info=["profit_parts"],
    )
    rule = train(envs, generations, arguments.seed)
    plain = BatteryRule(envs.seat, {it: np.zeros((1, *shape)) for it, shape in SHAPES.items()})
    before, after = (fitness(envs, it, list(range(2 * pairs))).mean() for it in (plain, rule))
    envs.close()
    print(f"On the same days, it is {after / before:.3f} times as fit as the plain rule.")
    print(f"Trained in {time.process_time():.0f} CPU-seconds.")

    days = 7 if arguments.quick else 91
    tested = {"data": arguments.data} if arguments.data else {"days": days}
    scores = balancing_gym.backtest(
        rule, batched=True, range=arguments.test, overrides=split, **tested
    )
    for name, player in scores["players"].items():
        print(
            f"{name:>10}: {player['profit_eur_per_mw_year']:9,.0f} EUR for each MW and year, "
            f"{player['share_of_awards_cut']:.2%} of its awards cut"
        )


if __name__ == "__main__":
    main()
