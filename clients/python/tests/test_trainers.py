"""Stable-Baselines3, TorchRL and Minari."""

import json
import warnings

import gymnasium as gym
import numpy as np
import pytest
from support import ROOT, actions, play, python

import balancing_gym as bg

pytestmark = pytest.mark.full

IDS = [f"BalancingGym/{task}-v0" for task in ("Energy", "Capacity", "Joint", "Interleaved")]


@pytest.mark.parametrize("mode", ["relative", "discrete"])
@pytest.mark.parametrize("env_id", IDS)
def test_stable_baselines3s_checker_passes_without_warnings(env_id, mode):
    from stable_baselines3.common.env_checker import check_env

    with gym.make(env_id, days=1, action_mode=mode, flatten_actions=True) as env:  # noqa: SIM117
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            check_env(env)


def test_the_vec_env_behaves_as_stable_baselines3s_own():
    from stable_baselines3.common.vec_env import DummyVecEnv

    from balancing_gym.sb3 import VecEnv

    settings = {"task": "capacity", "days": 1, "info": "profit_parts"}
    ours = VecEnv(1, **settings)
    theirs = DummyVecEnv([lambda: bg.Env(flatten_actions=True, **settings)])
    for envs in (ours, theirs):
        envs.seed(3)
    np.testing.assert_equal(ours.reset(), theirs.reset())
    endings = 0
    for move in actions(ours.action_space, 3 * ours.get_attr("game")[0].steps_per_episode):
        got = ours.step(move[None])
        np.testing.assert_equal(got, theirs.step(move[None]))
        endings += "terminal_observation" in got[3][0]
    assert endings == 3


def test_ppo_trains_on_discrete_actions_and_in_a_joined_seat(server):
    from stable_baselines3 import PPO

    from balancing_gym.sb3 import VecEnv

    host = bg.MultiAgentVectorEnv(
        4,
        days=1,
        action_mode="discrete",
        autoreset_mode="same_step",
        open_seats="bsp2",
        address=server.address,
    )
    host.reset(seed=0)
    envs = VecEnv(seat_token=host.seat_tokens["bsp2"], address=server.address)
    PPO("MlpPolicy", envs, n_steps=32, n_epochs=1, device="cpu").learn(128)
    assert bg.Client(server.address).status()["batches"][0]["turn"] == 33


@pytest.mark.parametrize("autoreset_mode", [None, "disabled", "same_step"])
def test_torchrls_check_env_specs(autoreset_mode):
    from torchrl.envs import GymWrapper
    from torchrl.envs.utils import check_env_specs

    if autoreset_mode is None:
        env = gym.make(IDS[1], days=1)
    else:
        env = gym.make_vec(IDS[1], num_envs=3, days=1, autoreset_mode=autoreset_mode)
    steps = env.game.steps_per_episode
    wrapped = GymWrapper(env)
    check_env_specs(wrapped)
    rollout = wrapped.rollout(2 * steps, break_when_any_done=False)
    truncated = rollout["next", "truncated"].reshape(-1, 2 * steps)
    assert truncated[:, [steps - 1, -1]].all() and truncated.sum() == 2 * len(truncated)


@pytest.mark.parametrize(("mode", "episodes"), [("disabled", [0, 1, 2]), ("same_step", [0, 2, 4])])
def test_which_episodes_torchrl_plays(mode, episodes):
    from torchrl.envs import GymWrapper

    envs, plain = (gym.make_vec(IDS[0], num_envs=2, days=1, autoreset_mode=mode) for _ in "ab")
    steps, wrapped = envs.game.steps_per_episode, GymWrapper(envs)
    firsts = np.array([plain.reset(seed=None if number else 5)[0] for number in range(6)])
    wrapped.set_seed(5)
    seen = wrapped.rollout(3 * steps, break_when_any_done=False)["observation"].numpy()
    played = [(firsts == seen[:, step]).all(axis=(1, 2)).argmax() for step in (0, steps, 2 * steps)]
    assert list(played - played[0]) == episodes


def test_minari_records_every_info(tmp_path, monkeypatch):
    import minari

    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    keys = ["profit_parts", "bid_results", "true_cost_action"]
    with minari.DataCollector(gym.make(IDS[0], days=1, info=keys), record_infos=True) as env:
        env.reset(seed=1)
        play(env, actions(env.action_space, 24))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            episode = env.create_dataset("balancing-gym/infos-v0")[0]
    assert {key: len(rows) for key, rows in episode.infos.items()} == dict.fromkeys(keys, 25)
    np.testing.assert_allclose(episode.infos["profit_parts"][0], 0)
    assert episode.infos["profit_parts"][1:].any()


def test_the_minari_example_writes_episodes_that_play_again(tmp_path, monkeypatch):
    import minari

    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    python(ROOT / "examples/minari_dataset.py", "--episodes", 3, "--days", 1)
    dataset = minari.load_dataset("balancing-gym/true-cost-v0")
    assert dataset.total_episodes == 3
    episode = dataset[2]
    with dataset.recover_environment() as env:
        np.testing.assert_array_equal(env.reset(seed=2)[0], episode.observations[0])
        np.testing.assert_array_equal(play(env, episode.actions)[:, -2], episode.rewards)
    assert episode.rewards.any()


# On energy PPO ends near 90%, a little above or below (docs/guides/trainers.md says why).
@pytest.mark.parametrize(("task", "share"), [("energy", 0.85), ("interleaved", 0.8)])
def test_off_the_shelf_ppo_learns(task, share):
    printed = python(ROOT / "examples/sb3_ppo.py", "--task", task, "--json", timeout=900)
    scores = json.loads(printed)
    assert scores["best_constant_profit_eur"] > 2 * max(scores["true_cost_profit_eur"], 0)
    assert scores["profit_eur"] >= share * scores["best_constant_profit_eur"]
