"""Plays a week in 64 markets at a few energy markups, and prints what each earns."""

import gymnasium as gym
import numpy as np

import balancing_gym  # noqa: F401  (registers the environments)

envs = gym.make_vec("BalancingGym/Energy-v0", num_envs=64, scenario="elba21-tc-sb", days=7)
assert envs.action_space.shape is not None

for markup in (0.0, 0.2, 0.5, 1.0):
    # An action is [units, directions (up, down), components (price, volume)].
    actions = np.ones(envs.action_space.shape, np.float32)
    actions[..., 0] = markup
    envs.reset(seed=1)
    profit = np.zeros(envs.num_envs)
    is_over = False
    while not is_over:
        observations, rewards, _, truncated, _ = envs.step(actions)
        profit += rewards
        is_over = truncated.all()
    print(f"markup {markup:.1f}: {profit.mean():9,.0f} EUR a week")

envs.close()
