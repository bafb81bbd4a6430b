"""Gymnasium's contracts, for one environment and for a batch."""

import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode
from support import actions, play

import balancing_gym as bg

IDS = [f"BalancingGym/{task}-v0" for task in ("Energy", "Capacity", "Joint", "Interleaved")]
INFO = ("profit_parts", "bid_results", "true_cost_action")


@pytest.mark.parametrize("mode", ["relative", "discrete"])
@pytest.mark.parametrize("env_id", IDS)
def test_check_env_passes_without_warnings(env_id, mode):
    with gym.make(env_id, days=2, action_mode=mode, info=INFO) as env, warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(env.unwrapped)


@pytest.mark.parametrize("mode", ["relative", "discrete"])
@pytest.mark.parametrize("env_id", IDS)
def test_sampled_actions_play_an_episode_within_the_spaces(env_id, mode):
    with gym.make(env_id, days=2, action_mode=mode, info="true_cost_action") as env:
        env.reset(seed=1)
        moves = actions(env.action_space, env.game.steps_per_episode)
        for count, move in enumerate(moves, 1):
            observation, reward, terminated, truncated, info = env.step(move)
            assert observation in env.observation_space
            assert info["true_cost_action"] in env.action_space
            assert (type(reward), terminated, truncated) == (float, False, count == len(moves))
        with pytest.raises(bg.Error, match="reset"):
            env.step(moves[0])


@pytest.mark.parametrize("env_id", IDS)
def test_absolute_actions_are_prices_and_volumes_and_an_impossible_one_is_refused(env_id):
    with (
        gym.make(env_id, days=2, action_mode="absolute", info="true_cost_action") as env,
        gym.make(env_id, days=2) as autopilot,
    ):
        _, info = env.reset(seed=1)
        autopilot.reset(seed=1)
        with pytest.raises(bg.InvalidRequestError, match="must be from"):
            env.step(env.action_space.high)
        for _ in range(env.game.steps_per_episode):
            assert info["true_cost_action"] in env.action_space
            _, reward, _, _, info = env.step(info["true_cost_action"])
            assert reward == pytest.approx(autopilot.step(None)[1], rel=1e-4, abs=1e-2)


@pytest.mark.parametrize("env_id", IDS)
def test_make_vec_is_one_batch(env_id, server):
    envs = gym.make_vec(env_id, num_envs=5, days=1, address=server.address)
    assert envs.metadata["autoreset_mode"] is envs.autoreset_mode is AutoresetMode.NEXT_STEP
    assert envs.reset(seed=0)[0] in envs.observation_space
    with bg.Client(server.address) as client:
        [batch] = client.status()["batches"]
        assert (batch["environments"], batch["task"]) == (5, envs.game.task)
        envs.close()
        assert client.status()["batches"] == []


@pytest.mark.parametrize("mode", list(AutoresetMode))
def test_a_batch_behaves_as_gymnasiums_own_vector_of_single_environments(mode):
    settings = {"task": "joint", "days": 1, "info": "true_cost_action"}
    ours = bg.VectorEnv(3, autoreset_mode=mode, **settings)
    theirs = gym.vector.SyncVectorEnv([lambda: bg.Env(**settings)] * 3, autoreset_mode=mode)
    assert (ours.observation_space, ours.action_space) == (
        theirs.observation_space,
        theirs.action_space,
    )
    assert data_equivalence(ours.reset(seed=[7, 3, 7]), theirs.reset(seed=[7, 3, 7]), exact=True)
    endings = 0
    for count, move in enumerate(actions(ours.action_space, 3 * ours.game.steps_per_episode)):
        (*got, info), (*expected, expected_info) = ours.step(move), theirs.step(move)
        assert data_equivalence(got, expected, exact=True)
        assert info.keys() == expected_info.keys()
        for key in info.keys() - {"final_info"}:
            assert data_equivalence(info[key], expected_info[key], exact=True), key
        truncated = got[3]
        endings += truncated.sum()
        # The slots fall out of step, so that episodes end at different times.
        mask = np.array([False, count == 4, False]) | (truncated & (mode is AutoresetMode.DISABLED))
        if mask.any():
            got, expected = (env.reset(options={"reset_mask": mask})[0] for env in (ours, theirs))
            np.testing.assert_array_equal(got, expected)
    assert endings >= 6


def test_a_single_environment_is_slot_0_and_near_seeds_share_no_slot():
    with bg.Env(days=1) as env:
        envs = bg.VectorEnv(8, days=1)
        batch = envs.reset(seed=5)[0]
        np.testing.assert_array_equal(env.reset(seed=5)[0], batch[0])
        both = np.concatenate([batch, envs.reset(seed=6)[0]])
        assert len(np.unique(both, axis=0)) == 16


def test_unseeded_environments_differ():
    with bg.Env(days=1) as one, bg.Env(days=1) as other:
        assert not np.array_equal(one.reset()[0], other.reset()[0])


def test_arrays_are_writable_and_never_reused_and_every_info_key_has_its_mask():
    envs = bg.VectorEnv(2, "capacity", days=1, autoreset_mode="same_step", info=INFO)
    envs.reset(seed=0)
    arrays = []

    def collect(info):
        for key, value in info.items():
            if not key.startswith("_"):
                assert info[f"_{key}"].shape == (2,)
            if isinstance(value, dict):
                collect(value)
            else:
                arrays.extend(value if value.dtype == object else [value])

    for _ in range(envs.game.steps_per_episode):
        *results, info = envs.step(None)
        arrays.extend(results)
        collect(info)
    assert {"final_obs", "final_info", *INFO} <= info.keys()
    assert all(array.flags.writeable and array.flags.aligned for array in arrays)
    assert not any(np.shares_memory(a, b) for i, a in enumerate(arrays) for b in arrays[:i])


def test_the_parts_add_up_to_the_reward_and_the_true_cost_action_is_the_autopilots():
    with bg.Env("joint", days=2, info=INFO) as env, bg.Env("joint", days=2) as autopilot:
        _, info = env.reset(seed=3)
        autopilot.reset(seed=3)
        total = 0
        for _ in range(env.game.steps_per_episode):
            _, reward, _, _, info = env.step(info["true_cost_action"])
            assert info["profit_parts"].sum() == pytest.approx(reward)
            assert reward == pytest.approx(autopilot.step(None)[1], rel=1e-4, abs=1e-2)
            total += abs(reward)
        assert total > 0
        fields = len(env.game.bid_result_fields)
        assert info["bid_results"].shape == (len(env.seat.units), 2, 2, fields)


def test_send_and_receive_overlap_two_batches_with_the_results_of_step():
    halves = [bg.VectorEnv(4, days=1) for _ in range(2)]
    moves = actions(halves[0].action_space, 10)
    expected = []
    for seed, half in enumerate(halves):
        half.reset(seed=seed)
        expected.append(play(half, moves)[..., -2])
        half.reset(seed=seed)
    for count, move in enumerate(moves):
        for half in halves:
            half.send(move)
        for half, rewards in zip(halves, expected, strict=True):
            np.testing.assert_array_equal(half.receive()[1], rewards[count])
    with pytest.raises(RuntimeError, match="send one first"):
        half.receive()
    half.send(None)
    with pytest.raises(RuntimeError, match="receive it first"):
        half.send(None)
    half.reset(seed=1)
    np.testing.assert_array_equal(play(half, moves)[..., -2], expected[1])


def test_gymnasiums_wrappers_take_a_batch():
    envs = gym.make_vec(IDS[0], num_envs=3, days=1, info=INFO)
    steps = envs.game.steps_per_episode
    wrappers = gym.wrappers.vector
    envs = wrappers.DictInfoToList(wrappers.RecordEpisodeStatistics(envs))
    envs.reset(seed=0)
    results = [envs.step(move) for move in actions(envs.action_space, steps)]
    episode = results[-1][4][2]["episode"]
    assert episode["l"] == steps
    assert episode["r"] == pytest.approx(sum(result[1][2] for result in results))


def test_a_reply_may_be_larger_than_grpcs_default_limit():
    envs = bg.VectorEnv(50_000, days=1)
    envs.reset(seed=0)
    assert envs.step(None)[0].nbytes > 4 << 20
    envs.close()
