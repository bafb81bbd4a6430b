"""Writes a Minari dataset of true-cost bidding, for offline learning or imitation.

It needs the `minari` extra. Minari keeps datasets in MINARI_DATASETS_PATH, or in ~/.minari.
"""

import argparse

import gymnasium as gym
import minari
import numpy as np
from minari.data_collector import EpisodeBuffer

import balancing_gym


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--dataset", default="balancing-gym/true-cost-v0")
    parser.add_argument("--scenario", default="elba21-tc-sb")
    parser.add_argument("--episodes", type=int, default=100)
    parser.add_argument("--days", type=int, default=7)
    args = parser.parse_args()

    settings = {"scenario": args.scenario, "days": args.days}
    envs = balancing_gym.VectorEnv(
        args.episodes, "joint", autoreset_mode="disabled", info=["true_cost_action"], **settings
    )
    # A list seeds each slot as a single environment, so that each episode can be played again.
    observation, info = envs.reset(seed=list(range(args.episodes)))
    observations, actions, rewards, truncations = [observation], [], [], []
    for _ in range(envs.game.steps_per_episode):
        actions.append(info["true_cost_action"])
        observation, reward, _, truncated, info = envs.step(actions[-1])
        observations.append(observation)
        rewards.append(reward)
        truncations.append(truncated)

    columns = {
        "observations": np.stack(observations, axis=1),
        "actions": np.stack(actions, axis=1),
        "rewards": np.stack(rewards, axis=1),
        "truncations": np.stack(truncations, axis=1),
        "terminations": np.zeros((args.episodes, len(rewards)), np.bool_),
    }
    episodes = [
        EpisodeBuffer(id=slot, seed=slot, **{name: rows[slot] for name, rows in columns.items()})
        for slot in range(args.episodes)
    ]
    with gym.make("BalancingGym/Joint-v0", **settings) as env:
        dataset = minari.create_dataset_from_buffers(
            args.dataset,
            episodes,
            env=env,
            eval_env=env,
            algorithm_name="true_cost",
            description=f"The built-in true-cost bidder in {args.scenario}",
        )
    envs.close()
    print(f"{dataset.id}: {dataset.total_episodes} episodes, {dataset.total_steps} steps")


if __name__ == "__main__":
    main()
