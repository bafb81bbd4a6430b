"""Snapshots, forks and recordings."""

import json

import numpy as np
import pytest
from support import actions, binary, play, run

import balancing_gym as bg


@pytest.fixture
def midway():
    envs = bg.VectorEnv(3, "joint", days=2, record=True)
    envs.reset(seed=8)
    play(envs, actions(envs.action_space, 11))
    yield envs
    envs.close()


def test_a_snapshot_continues_bit_for_bit_on_another_server(midway, server):
    observations = midway.step(None)[0]
    snapshot = midway.snapshot()
    moves = actions(midway.action_space, 70, seed=1)
    elsewhere = bg.VectorEnv(3, "joint", days=2, address=server.address)
    np.testing.assert_array_equal(elsewhere.restore(snapshot)[0], observations)
    np.testing.assert_array_equal(play(elsewhere, moves), play(midway, moves))
    assert len(bg.Client(server.address).status()["batches"]) == 1


def test_a_snapshot_that_does_not_fit_is_refused_and_changes_nothing(midway):
    twin = midway.fork()
    for size, task, words in ((2, "joint", "2 environments"), (3, "energy", "another task")):
        other = bg.VectorEnv(size, task, days=2)
        other.reset()
        with pytest.raises(bg.InvalidRequestError, match=words):
            midway.restore(other.snapshot())
    with pytest.raises(bg.InvalidRequestError, match="snapshot"):
        midway.restore(midway.snapshot()[:-9])
    np.testing.assert_array_equal(play(midway, [None] * 5), play(twin, [None] * 5))


def test_a_fork_has_the_same_future_unless_it_is_reseeded(midway):
    forks = [midway.fork(), midway.fork(reseed=1), midway.fork(reseed=1), midway.fork(reseed=2)]
    moves = actions(midway.action_space, 40)
    same, one, one_again, two = (play(fork, moves) for fork in forks)
    for fork in forks:
        fork.close()
    np.testing.assert_array_equal(play(midway, moves), same)
    np.testing.assert_array_equal(one, one_again)
    assert not np.array_equal(one, same) and not np.array_equal(one, two)


def test_single_and_parallel_environments_go_back_to_a_snapshot():
    with bg.Env(days=1) as env:
        env.reset(seed=0)
        snapshot, moves = env.snapshot(), actions(env.action_space, 24)
        expected = play(env, moves)
        env.restore(snapshot)
        np.testing.assert_array_equal(play(env, moves), expected)
    env = bg.parallel_env(scenario="elba21-all-sb", days=1)
    env.reset(seed=0)
    twin, snapshot = env.fork(), env.snapshot()
    while env.agents:
        last = env.step(dict.fromkeys(env.agents))[1]
    env.restore(snapshot)
    for copy in (env, twin):
        assert [copy.step(dict.fromkeys(copy.agents))[1] for _ in range(24)][-1] == last


def test_a_recording_replays_to_the_same_rewards_from_the_command_line(midway, tmp_path):
    midway.recording(restart=True)
    rewards = play(midway, actions(midway.action_space, 60))[..., -2]
    path = tmp_path / "recording"
    path.write_bytes(midway.recording())
    replayed = json.loads(run(binary(), "replay", path, "--json"))
    assert replayed["steps"] == 60
    assert replayed["seats"]["bsp2"]["total_rewards"] == pytest.approx(
        rewards.sum(axis=0), rel=1e-12
    )
