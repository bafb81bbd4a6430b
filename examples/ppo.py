"""PPO in one file, for any Gymnasium vector environment with flat, continuous actions.

docs/tutorials/first-bidder.md trains a bidder with it. It needs torch.
"""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

Policy = Callable[[NDArray[np.float32]], NDArray[np.float32]]

STEPS_OF_A_ROLLOUT = 16
MINIBATCH = 2048
LEARNING_RATE = 5e-3
CLIP = 0.2
GAE_LAMBDA = 0.95


def network(inputs: int, outputs: int) -> nn.Module:
    last = nn.Linear(64, outputs)
    # Outputs start near 0, which is a bid at true cost.
    last.weight.data *= 0.01
    last.bias.data *= 0.0
    return nn.Sequential(nn.Linear(inputs, 64), nn.Tanh(), nn.Linear(64, 64), nn.Tanh(), last)


class Agent(nn.Module):
    def __init__(self, features: int, actions: int) -> None:
        super().__init__()
        self.mean, self.value = network(features, actions), network(features, 1)
        self.log_sd = nn.Parameter(torch.zeros(actions))

    def actions(self, observations: torch.Tensor) -> Any:
        normal = torch.distributions.Normal(self.mean(observations), self.log_sd.exp())
        return torch.distributions.Independent(normal, 1)


def roll_out(
    envs: Any, agent: Agent, seen: Any, has_ended: Any, discount: float
) -> tuple[list[torch.Tensor], Any, Any]:
    """Plays some steps. Gives the transitions with their advantages, and where the play stands."""
    steps = []
    for _ in range(STEPS_OF_A_ROLLOUT):
        observations = torch.as_tensor(seen, dtype=torch.float32)
        choice = agent.actions(observations)
        actions = choice.sample()
        # The step after an episode's last only resets, so nothing is learned from it.
        is_real = torch.as_tensor(~has_ended)
        seen, profits, _, has_ended, _ = envs.step(actions.numpy())
        rewards = torch.as_tensor(profits, dtype=torch.float32)
        steps.append((observations, actions, choice.log_prob(actions), rewards, is_real))
    observations, actions, log_probs, rewards, is_real = map(torch.stack, zip(*steps, strict=True))

    last = torch.as_tensor(seen, dtype=torch.float32)[None]
    values = agent.value(torch.cat([observations, last]))[..., 0]
    # Episodes end by truncation only, so a final observation keeps its value.
    advantages = (rewards + discount * values[1:] - values[:-1]) * is_real
    for step in reversed(range(STEPS_OF_A_ROLLOUT - 1)):
        advantages[step] += discount * GAE_LAMBDA * advantages[step + 1] * is_real[step]
    columns = (observations, actions, log_probs, advantages, advantages + values[:-1], rewards)
    return [column[is_real] for column in columns], seen, has_ended


def train(
    envs: Any,
    steps: int,
    discount: float,
    seed: int = 0,
    after_update: Callable[[Agent, int, int], object] | None = None,
) -> Policy:
    """Trains for so many steps of all markets together, and gives the policy's mean action.

    `after_update` is called with the agent, the number of updates so far, and their total.
    """
    assert envs.metadata["autoreset_mode"] == gym.vector.AutoresetMode.NEXT_STEP
    torch.manual_seed(seed)
    # The networks are too small to gain from more threads.
    torch.set_num_threads(1)
    agent = Agent(envs.single_observation_space.shape[0], envs.single_action_space.shape[0])
    optimiser = torch.optim.Adam(agent.parameters(), LEARNING_RATE)
    seen, has_ended = envs.reset(seed=seed)[0], np.zeros(envs.num_envs, np.bool_)
    updates = max(1, steps // (STEPS_OF_A_ROLLOUT * envs.num_envs))
    for update in range(updates):
        with torch.no_grad():
            transitions, seen, has_ended = roll_out(envs, agent, seen, has_ended, discount)
        *columns, rewards = transitions
        optimiser.param_groups[0]["lr"] = LEARNING_RATE * (1 - update / updates)
        # Much of the profit comes in rare hours of scarcity. A second epoch would clip those away.
        for rows in torch.randperm(len(rewards)).split(MINIBATCH):
            observations, actions, log_probs, advantages, returns = (c[rows] for c in columns)
            advantages = (advantages - advantages.mean()) / (advantages.std(correction=0) + 1e-8)
            ratio = (agent.actions(observations).log_prob(actions) - log_probs).exp()
            gain = torch.min(ratio * advantages, ratio.clamp(1 - CLIP, 1 + CLIP) * advantages)
            error = agent.value(observations)[:, 0] - returns
            optimiser.zero_grad()
            (0.5 * error.square().mean() - gain.mean()).backward()
            nn.utils.clip_grad_norm_(agent.parameters(), 0.5)
            optimiser.step()
        if after_update is not None:
            after_update(agent, update + 1, updates)
        if (update + 1) % max(1, updates // 5) == 0:
            print(f"{(update + 1) / updates:4.0%}: mean reward {rewards.mean():.2f}")

    def policy(observations: NDArray[np.float32]) -> NDArray[np.float32]:
        return np.asarray(agent.mean(torch.as_tensor(observations, dtype=torch.float32)).detach())

    return policy
