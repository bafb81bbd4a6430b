"""`Battery-v0`, through each way that there is to play, store and watch an environment."""

import json

import grpc
import gymnasium as gym
import numpy as np
import pytest
from dm_env_rpc.v1 import dm_env_adaptor
from dm_env_rpc.v1.connection import Connection
from gymnasium.utils.env_checker import check_env
from support import actions, binary, play, run

import balancing_gym as bg

ID = "BalancingGym/Battery-v0"
PRESET = "germany-cross-market"
STEPS_A_DAY = 108


def test_it_is_a_week_that_passes_gymnasiums_checks():
    with gym.make(ID) as env:
        check_env(env.unwrapped, skip_render_check=True)
        env.reset(seed=0)
        ends = play(env, [None] * 7 * STEPS_A_DAY)[:, -1]
    assert ends.nonzero()[0].tolist() == [7 * STEPS_A_DAY - 1]


@pytest.mark.parametrize("task", ["energy", "capacity", "joint", "interleaved"])
@pytest.mark.parametrize("action_mode", ["relative", "discrete", "absolute"])
def test_the_parts_add_up_to_the_reward_in_every_task_and_action_mode(task, action_mode):
    info = ["profit_parts", "bid_results", "true_cost_action"]
    with bg.Env(task, scenario=PRESET, days=2, action_mode=action_mode, info=info) as env:
        _, told = env.reset(seed=1)
        env.action_space.seed(0)
        total, is_over = 0.0, False
        while not is_over:
            is_absolute = action_mode == "absolute"
            action = told["true_cost_action"] if is_absolute else env.action_space.sample()
            _, reward, _, is_over, told = env.step(action)
            assert told["bid_results"].shape == (1, 3, 2, 5)
            assert told["profit_parts"].sum() == pytest.approx(reward)
            total += abs(reward)
    assert total > 0


def test_an_fcr_bid_is_paid_in_its_own_part_and_market():
    info = ["profit_parts", "bid_results"]
    with gym.make(ID, days=1, action_mode="absolute", info=info) as env:
        game, nothing = env.unwrapped.game, np.zeros(env.action_space.shape, np.float32)
        eight_mw = nothing.copy()
        eight_mw[0, 0, 1] = 8
        env.reset(seed=0)
        for action in [eight_mw] * 6 + [nothing] * 7:
            told = env.step(action)[-1]
    assert game.markets == ("capacity", "energy", "fcr")
    result = dict(zip(game.bid_result_fields, told["bid_results"][0, 2, 0], strict=True))
    assert result["accepted_mw"] == 8 and result["paid_price"] > 0
    paid = told["profit_parts"][game.profit_parts.index("fcr")]
    assert paid == pytest.approx(8 * result["paid_price"] / 16)


def test_snapshots_recordings_and_recovery_hold_between_two_gates(server, tmp_path):
    def make(**keywords):
        return gym.make_vec(ID, num_envs=2, days=3, **keywords)

    plain, envs = make(), make(address=server.address, record=True, recover=True)
    moves = actions(plain.action_space, 2 * STEPS_A_DAY)
    plain.reset(seed=3), envs.reset(seed=3)
    expected = play(plain, moves)
    # Three of tomorrow's FCR bids are sealed here.
    first = play(envs, moves[:49])
    snapshot = envs.snapshot()
    server.kill(), server.start()
    np.testing.assert_array_equal(np.concatenate([first, play(envs, moves[49:])]), expected)
    plain.restore(snapshot)
    np.testing.assert_array_equal(play(plain, moves[49:]), expected[49:])
    earned = expected[..., -2].sum(axis=0)
    (tmp_path / "recording").write_bytes(envs.recording())
    replayed = json.loads(run(binary(), "replay", tmp_path / "recording", "--json"))
    assert replayed["seats"]["battery"]["total_rewards"] == pytest.approx(earned)


def test_dm_env_rpc_plays_it(server):
    with grpc.insecure_channel(server.address) as channel:
        settings = {"scenario": PRESET, "task": "joint", "days": 1}
        env, _ = dm_env_adaptor.create_and_join_world(Connection(channel), settings, {})
        env.reset()
        steps = [env.step({}) for _ in range(STEPS_A_DAY)]
    assert [step.last() for step in steps].index(True) == STEPS_A_DAY - 1
    assert sum(step.reward for step in steps) > 0
