"""`evaluate(env=...)` scores a policy through the wrappers that it was trained under."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers

import balancing_gym as bg

pytestmark = pytest.mark.transport("grpc")

GAME = {"days": 1, "overrides": {"energy.second_chance": True}}
QUICK = {"episodes": 5, "search_days": 1, "hindsight_products": 1, "best_response_years": 0}


def policy(observation):
    """Depends on every number that it is shown."""
    return np.full(12, np.sin(np.sum(observation, dtype=np.float64)).round(2), np.float32)


def profits(scores):
    return scores["seats"]["bsp2"]["intervals"]["profit_eur"]


def plainly(act, **keywords):
    return profits(bg.evaluate(act, task="energy", **GAME, **QUICK, **keywords))


def warm(env):
    env.reset(seed=0)
    env.action_space.seed(0)
    for _ in range(20):
        env.step(env.action_space.sample())
    return env


def single():
    return gym.make("BalancingGym/Energy-v0", flatten_actions=True, **GAME)


@pytest.mark.parametrize("size", [None, 2, 8])
def test_learned_statistics_are_used_and_stay_as_they_are(size):
    if size is None:
        env = warm(wrappers.NormalizeObservation(single()))
    else:
        envs = gym.make_vec("BalancingGym/Energy-v0", size, flatten_actions=True, **GAME)
        env = warm(wrappers.vector.NormalizeObservation(envs))
    mean, sd = env.obs_rms.mean.copy(), np.sqrt(env.obs_rms.var + env.epsilon)
    before = env.unwrapped.snapshot()

    scored = profits(bg.evaluate(policy, env=env, **QUICK))
    assert scored == plainly(lambda seen: policy(np.float32((seen - mean) / sd)))
    assert scored != plainly(policy)
    np.testing.assert_array_equal(env.obs_rms.mean, mean)
    assert env.update_running_mean and env.unwrapped.snapshot() == before


def stacked(sign=1):
    env = wrappers.FrameStackObservation(single(), 3)
    return wrappers.TransformAction(env, lambda action: sign * action, env.action_space)


@pytest.mark.parametrize(
    "make", [lambda: stacked(-1), lambda: gym.vector.SyncVectorEnv([lambda: stacked(-1)] * 2)]
)
def test_each_episode_has_its_own_memory_and_actions_pass_through_the_wrappers(make):
    history = []

    def by_hand(rows):
        history.extend([rows] * (1 if history else 3))
        return [-policy(stack) for stack in np.stack(history[-3:], axis=1)]

    expected = plainly(by_hand, batched=True)
    assert profits(bg.evaluate(policy, env=make(), **QUICK)) == expected


def test_observations_may_be_dicts():
    env = wrappers.TimeAwareObservation(wrappers.TimeLimit(single(), 9), flatten=False)
    seen = []

    def act(observation):
        seen.append(observation["time"].item())
        return policy(observation["obs"])

    assert profits(bg.evaluate(act, env=env, **QUICK)) == plainly(policy)
    assert seen == [*range(24)] * 5


def test_keywords_go_before_the_environments():
    scores = bg.evaluate(policy, env=single(), days=2, **QUICK)
    assert (scores["days"], scores["task"]) == (2, "energy")
    with pytest.raises(bg.InvalidRequestError, match="other observations"):
        bg.evaluate(policy, env=single(), task="joint", **QUICK)


@pytest.mark.full
@pytest.mark.parametrize("is_batch", [True, False])
def test_stable_baselines_wrappers_work(is_batch, tmp_path):
    from stable_baselines3 import PPO
    from stable_baselines3.common import vec_env
    from stable_baselines3.common.env_util import make_vec_env

    from balancing_gym.sb3 import VecEnv

    inner = VecEnv(4, **GAME) if is_batch else make_vec_env(single, 2, monitor_dir=tmp_path)
    env = vec_env.VecNormalize(inner)
    model = PPO("MlpPolicy", env, n_steps=16, batch_size=16, n_epochs=1, seed=0).learn(32)
    logs = [path.read_text() for path in tmp_path.iterdir()]

    scored = profits(bg.evaluate(model, env=env, **QUICK))
    expected = plainly(lambda seen: model.predict(env.normalize_obs(seen), deterministic=True)[0])
    assert scored["mean"] == pytest.approx(expected["mean"], rel=1e-4)
    assert env.training and logs == [path.read_text() for path in tmp_path.iterdir()]
    deep = vec_env.VecFrameStack(env, 2)
    assert bg.evaluate(policy, env=deep, **QUICK)["episodes"] == 5
