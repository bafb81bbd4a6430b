"""League training: PPO against a growing pool of its own past selves. It needs torch.

Three bidders with like plants meet in a pay-as-bid auction. One agent learns against rivals that
bid true cost, and another in a league. A tournament then plays them against each other.

    python examples/league_ppo.py [--steps N] [--seed N]
"""

import argparse
import copy
from typing import Any

import numpy as np
import ppo
import torch
from numpy.typing import NDArray

import balancing_gym

GAME: dict[str, Any] = {
    "scenario": "elba20-3rl",
    "overrides": {"energy.pricing": "pay_as_bid", "reward_scale": 0.002},
}
# How many past selves the league has by the end.
GENERATIONS = 12


def true_cost(observations: NDArray[np.float32]) -> NDArray[np.float32]:
    """Price 0 and the full volume, for four plants in two directions."""
    return np.tile(np.array([0, 1], np.float32), (len(observations), 8))


def frozen(agent: ppo.Agent) -> ppo.Policy:
    """A copy that learns no more. It goes on drawing its bids, since a sure bid is undercut."""
    past = copy.deepcopy(agent).requires_grad_(False)

    def policy(observations: NDArray[np.float32]) -> NDArray[np.float32]:
        mean = past.mean(torch.as_tensor(observations))
        return np.asarray(mean + past.log_sd.exp() * torch.randn_like(mean))

    return policy


def train(steps: int, seed: int, *, in_league: bool) -> ppo.Policy:
    """Gives the last self."""
    pool = balancing_gym.Pool([true_cost])
    selves: list[ppo.Policy] = []

    def after_update(agent: ppo.Agent, done: int, total: int) -> None:
        if done * GENERATIONS // total > len(selves):
            selves.append(frozen(agent))
            if in_league:
                # Later selves are met more often, and earlier ones are not forgotten.
                pool.add(selves[-1], weight=len(pool) + 1)

    # Short episodes draw from the pool soon after it has grown.
    opponents = {"bsp2": pool, "bsp3": pool}
    envs = balancing_gym.VectorEnv(512, **GAME, days=2, flatten_actions=True, opponents=opponents)
    ppo.train(envs, steps, discount=0.0, seed=seed, after_update=after_update)
    envs.close()
    return selves[-1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--best-response-years", type=float, default=1.0)
    arguments = parser.parse_args()
    policies = {
        "true cost": true_cost,
        "alone": train(arguments.steps, arguments.seed, in_league=False),
        "league": train(arguments.steps, arguments.seed, in_league=True),
    }
    years = arguments.best_response_years
    result = balancing_gym.tournament(
        policies, **GAME, days=14, task="energy", batched=True, best_response_years=years
    )

    def cell(figure: dict[str, float]) -> str:
        return f"{figure['mean'] / 1e3:8.1f} ± {(figure['high'] - figure['mean']) / 1e3:5.1f}"

    print("\nk€ for a seat in 14 days, against two of".ljust(43), *(f"{it:>16}" for it in policies))
    for name, row in result["profit_eur"].items():
        print(name.ljust(42), *map(cell, row.values()))
    responses = [result["best_response"][name] for name in policies]
    if years > 0:
        print("what a best response gains".ljust(42), *(cell(it["gain_eur"]) for it in responses))
        print("what the policy then loses".ljust(42), *(cell(it["loss_eur"]) for it in responses))


if __name__ == "__main__":
    main()
