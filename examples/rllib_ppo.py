"""Trains RLlib's PPO on one seat, or a policy for each of three seats in one market.

It needs the `ray` extra. Ray uses the cluster that RAY_ADDRESS names, or starts a local one.
"""

import argparse

from ray.rllib.algorithms.ppo import PPOConfig

import balancing_gym
from balancing_gym import rllib

# Rewards in euros are too large for a value network, and RLlib clips its loss.
REWARD_SCALE = 0.001


def policy_of(agent: str, *_: object, **__: object) -> str:
    return agent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--multi-agent", action="store_true")
    parser.add_argument("--addresses", nargs="*", default=[], help="default: private servers")
    parser.add_argument("--runners", type=int, default=2)
    parser.add_argument("--iterations", type=int, default=20)
    args = parser.parse_args()

    scenario = "elba21-all-sb" if args.multi_agent else "elba21-tc-sb"
    config = (
        PPOConfig()
        .env_runners(
            num_env_runners=args.runners, num_envs_per_env_runner=4 if args.multi_agent else 16
        )
        .training(gamma=0.5, lr=1e-3, train_batch_size_per_learner=2048)
        .training(minibatch_size=256, num_epochs=4)
        .rl_module(model_config={"fcnet_hiddens": [64, 64]})
    )
    rllib.configure(
        config,
        "energy",
        scenario=scenario,
        days=2,
        overrides={"reward_scale": REWARD_SCALE},
        addresses=args.addresses,
        multi_agent=args.multi_agent,
    )
    if args.multi_agent:
        with balancing_gym.Client() as client:
            seats = client.describe(scenario).seats
        config.multi_agent(policies=set(seats), policy_mapping_fn=policy_of)

    algorithm = config.build_algo()
    for iteration in range(1, args.iterations + 1):
        profit = algorithm.train()["env_runners"]["episode_return_mean"] / REWARD_SCALE
        print(f"iteration {iteration}: {profit:,.0f} EUR an episode")
    algorithm.stop()


if __name__ == "__main__":
    main()
