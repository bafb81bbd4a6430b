"""Several seats: PettingZoo, the batched interface, and learners that join."""

import warnings
from concurrent import futures

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test
from pettingzoo.utils import parallel_to_aec
from support import actions, play

import balancing_gym as bg

GAME = {"scenario": "elba21-all-sb", "task": "joint", "days": 1}
SEATS = ["bsp1", "bsp2", "bsp3"]


@pytest.mark.parametrize("mode", ["relative", "discrete"])
@pytest.mark.parametrize("task", ["energy", "capacity", "joint", "interleaved"])
def test_pettingzoos_own_tests_pass_without_warnings(task, mode):
    settings = GAME | {"task": task, "action_mode": mode, "info": "profit_parts"}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        parallel_api_test(bg.parallel_env(**settings))
        parallel_seed_test(lambda: bg.parallel_env(**settings))


def test_pettingzoo_can_turn_it_into_turns():
    env = parallel_to_aec(bg.parallel_env(**GAME))
    env.reset(seed=0)
    turns = 0
    for agent in env.agent_iter():
        turns += 1
        env.step(None if env.last()[3] else env.action_space(agent).sample())
    assert turns == 3 * (env.unwrapped.game.steps_per_episode + 1)


def moves_of(envs, steps):
    """Gives each seat's actions, [steps, environments, ...]."""
    return {
        seat: np.reshape(
            actions(envs.action_space(seat), steps * envs.num_envs, seed),
            (steps, envs.num_envs, *envs.action_space(seat).shape),
        )
        for seed, seat in enumerate(SEATS)
    }


def play_all(envs, moves):
    """Gives each seat's rewards, [steps, ...]."""
    steps = [dict(zip(moves, step, strict=True)) for step in zip(*moves.values(), strict=True)]
    rewards = [envs.step(step)[1] for step in steps]
    return {seat: np.array([step[seat] for step in rewards]) for seat in moves}


def test_each_slot_of_the_batched_interface_is_a_parallel_environment():
    with bg.MultiAgentVectorEnv(2, **GAME) as envs:
        assert envs.possible_agents == SEATS
        moves = moves_of(envs, envs.game.steps_per_episode)
        observations, _ = envs.reset(seed=[4, 9])
        with pytest.raises(bg.InvalidRequestError, match="bsp3"):
            envs.step({"bsp1": None, "bsp2": None})
        rewards = play_all(envs, moves)
    env = bg.parallel_env(**GAME)
    single_observations, _ = env.reset(seed=9)
    single_rewards = play_all(env, {seat: moves[seat][:, 1] for seat in SEATS})
    for seat in SEATS:
        np.testing.assert_array_equal(observations[seat][1], single_observations[seat])
        np.testing.assert_array_equal(rewards[seat][:, 1], single_rewards[seat])
        assert rewards[seat].any()
    assert env.agents == []


def test_separate_learners_get_what_one_client_playing_all_seats_gets(address):
    with bg.MultiAgentVectorEnv(2, **GAME) as envs:
        moves = moves_of(envs, envs.game.steps_per_episode + 5)
        envs.reset(seed=1)
        expected = play_all(envs, moves)

    owner = bg.VectorEnv(2, seat="bsp1", open_seats=SEATS[1:], address=address, **GAME)
    tokens = owner.seat_tokens

    def learn(seat):
        env = owner if seat == "bsp1" else bg.join(tokens[seat], address)
        env.reset(seed=1)
        assert env is owner or list(env.game.seats) == [seat]
        return play(env, moves[seat])[..., -2]

    with futures.ThreadPoolExecutor(3) as pool:
        for seat, rewards in zip(SEATS, pool.map(learn, SEATS, timeout=60), strict=True):
            np.testing.assert_array_equal(rewards, expected[seat])


def test_a_late_seat_is_played_by_its_autopilot_is_told_so_and_plays_on(address):
    settings = GAME | {"task": "energy", "seats": SEATS[:2]}
    with bg.MultiAgentVectorEnv(2, **settings) as envs:
        envs.reset(seed=1)
        expected = play_all(envs, {seat: [None] * 3 for seat in SEATS[:2]})

    owner = bg.VectorEnv(
        2, open_seats="bsp2", turn_deadline_seconds=0.05, address=address, **settings
    )
    owner.reset(seed=1)
    late = bg.join(owner.seat_tokens["bsp2"], address)
    play(owner, [None] * 2)
    _, rewards, _, _, info = late.step(late.action_space.sample())
    assert info["missed_steps"].tolist() == [2, 2] and info["_missed_steps"].all()
    np.testing.assert_allclose(rewards, expected["bsp2"][:2].sum(axis=0))
    _, rewards, _, _, info = late.step(None)
    assert info == {}
    np.testing.assert_array_equal(rewards, expected["bsp2"][2])


def test_a_seat_that_leaves_is_not_waited_for_and_can_join_again(address):
    owner = bg.VectorEnv(1, seat="bsp1", open_seats="bsp2", address=address, **GAME)
    owner.reset(seed=1)
    token = owner.seat_tokens["bsp2"]
    bg.join(token, address).close()
    play(owner, [None] * 3)
    again = bg.join(token, address)
    owner.send(None)
    assert again.step(None)[4] == owner.receive()[4] == {}
    owner.close()
    with pytest.raises(bg.BatchGoneError):
        again.step(None)
    with pytest.raises(bg.NotFoundError):
        bg.join(token, address)


def test_without_autoreset_a_seat_waits_for_the_owners_reset(address):
    settings = GAME | {"task": "capacity", "seats": "bsp2", "autoreset_mode": "disabled"}
    host = bg.MultiAgentVectorEnv(1, open_seats="bsp2", address=address, **settings)
    host.reset(seed=1)
    seat = bg.join(host.seat_tokens["bsp2"], address)
    play(seat, [None] * seat.game.steps_per_episode)
    with futures.ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(seat.reset)
        with pytest.raises(futures.TimeoutError):
            waiting.result(timeout=0.2)
        host.reset(seed=2)
        expected, _ = bg.VectorEnv(1, **settings).reset(seed=2)
        np.testing.assert_array_equal(waiting.result(timeout=30)[0], expected)
