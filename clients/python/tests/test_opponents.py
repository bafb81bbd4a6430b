"""Any policy as a rival in an environment: functions, files and pools."""

import copy
import functools
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from support import actions, play

import balancing_gym
from balancing_gym import OpponentError, Policy, Pool

GAME = {"scenario": "elba20-3rl", "days": 1}
STEPS = 24
TWO_BATTERIES = """
days = 1
[[bidders]]
name = "battery"
seat = true
units = [{ name = "east", capacity_mw = 10, storage = { energy_mwh = 20, efficiency = 0.9 } }]
[[bidders]]
name = "rival"
units = [{ name = "west", capacity_mw = 10, storage = { energy_mwh = 20, efficiency = 0.9 } }]
[[bidders]]
name = "gas"
units = [{ name = "gas", capacity_mw = 900, cost_eur_per_mwh = 80 }]
"""


def reactive(observations):
    """Its prices follow the last activation, so it shows any observation that is out of date."""
    bids = np.ones((len(observations), 4, 2, 2), np.float32)
    bids[..., 0] = np.abs(np.tanh(5 * observations[:, 7]))[:, None, None]
    return bids


def constant(price, volume=1.0):
    return lambda observations: np.tile([price, volume], (len(observations), 4, 2, 1))


@functools.cache
def trained(mixed):
    return balancing_gym.train(**GAME, years=0.05, mixed=mixed).policy


def against(opponent, count=6, **keywords):
    opponents = {"bsp2": opponent, "bsp3": constant(0.5)}
    return balancing_gym.VectorEnv(count, **GAME, opponents=opponents, **keywords)


def episodes(env, steps=2 * STEPS + 3, seed=1):
    env.reset(seed=seed)
    return play(env, actions(env.action_space, steps))


@pytest.mark.parametrize("mode", ["next_step", "same_step"])
def test_a_frozen_policy_plays_the_same_bits_as_an_opponent_and_as_a_seat(mode):
    calls = []

    def counted(observations):
        calls.append(len(observations))
        return reactive(observations)

    env = against(counted, autoreset_mode=mode)
    assert list(env.game.seats) == ["bsp1"]
    with balancing_gym.MultiAgentVectorEnv(6, **GAME, autoreset_mode=mode) as seats:
        seen, _ = seats.reset(seed=1)
        assert np.array_equal(env.reset(seed=1)[0], seen["bsp1"])
        for move in actions(env.action_space, 2 * STEPS + 3):
            rivals = {"bsp2": reactive(seen["bsp2"]), "bsp3": constant(0.5)(seen["bsp3"])}
            seen, rewards, *_ = seats.step({"bsp1": move, **rivals})
            own, reward, *_ = env.step(move)
            assert np.array_equal(own, seen["bsp1"])
            assert np.array_equal(reward, rewards["bsp1"])
    assert calls == [6] * (2 * STEPS + 3)


def test_to_gymnasium_it_is_an_ordinary_environment():
    opponents = {"bsp2": [reactive, constant(0.1)], "bsp3": reactive}
    env = gymnasium.make("BalancingGym/Energy-v0", **GAME, opponents=opponents)
    check_env(env.unwrapped, skip_render_check=True)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda seen: 1 / 0, "raised ZeroDivisionError"),
        (lambda seen: np.zeros((6, 3)), r"shape \(6, 3\)"),
        (lambda seen: np.zeros((4, 2, 2)), "batched=False"),
        (lambda seen: "cheap", "no array of numbers"),
        (lambda seen: None, "gave None"),
        (lambda seen: np.nan * reactive(seen), "impossible bid.*NaN"),
    ],
)
def test_an_opponent_that_fails_is_named_and_the_step_changes_nothing(fault, cause):
    now = [reactive]
    env = against(Pool([lambda seen: now[0](seen)]))
    moves = actions(env.action_space, 6)
    env.reset(seed=1)
    first, now[0] = play(env, moves[:3]), fault
    with pytest.raises(OpponentError, match=f"policy 0 of the pool of 'bsp2'.*{cause}"):
        env.step(moves[3])
    now[0] = reactive
    both = np.concatenate([first, play(env, moves[3:])])
    assert np.array_equal(both, episodes(against(reactive), 6))


def test_an_impossible_bid_is_laid_to_the_policy_of_a_pool_that_made_it():
    env = against([reactive, reactive, constant(np.nan), reactive], 40)
    with pytest.raises(OpponentError, match="policy 2 of the pool of 'bsp2'"):
        episodes(env, 1)


def test_opponents_may_write_their_bids_into_one_buffer():
    buffer = np.empty((6, 4, 2, 2), np.float32)

    def frugal(price):
        def policy(seen):
            buffer[:] = [price, 1]
            return buffer[: len(seen)]

        return policy

    def played(policy, pooled):
        opponents = {"bsp2": policy(0.1), "bsp3": pooled([policy(0.4), policy(0.9)])}
        return episodes(balancing_gym.VectorEnv(6, **GAME, opponents=opponents), 5)

    for pooled in (Pool, lambda policies: policies[0]):
        assert np.array_equal(played(frugal, pooled), played(constant, pooled))


def test_a_pool_draws_for_each_episode_by_its_weights_and_from_the_seed():
    pool = Pool([constant(0.0), constant(0.9), constant(0.4)], weights=[3, 1, 0])
    env = against(pool, 400)
    env.reset(seed=5)
    first = env.drawn_opponents["bsp2"]
    assert np.bincount(first, minlength=3) == pytest.approx([300, 100, 0], abs=30)
    profits = sum(env.step(None)[1] for _ in range(STEPS))
    assert np.array_equal(env.drawn_opponents["bsp2"], first)
    for member, price in enumerate([0.0, 0.9]):
        plain = against(constant(price), 400)
        plain.reset(seed=5)
        expected = sum(plain.step(None)[1] for _ in range(STEPS))
        assert np.array_equal(profits[first == member], expected[first == member])

    pool.add(constant(1.0), weight=4)
    env.step(None)
    assert np.mean(env.drawn_opponents["bsp2"] == 3) == pytest.approx(0.5, abs=0.08)
    pool.weights = [3, 1, 0, 0]
    env.reset(seed=5)
    assert np.array_equal(env.drawn_opponents["bsp2"], first)
    env.reset(seed=6, options={"reset_mask": np.arange(400) < 200})
    changed = env.drawn_opponents["bsp2"] != first
    assert changed[:200].any() and not changed[200:].any()


def test_a_list_of_seeds_draws_as_single_environments_do():
    opponents = {"bsp2": [constant(price) for price in np.linspace(0, 1, 9)], "bsp3": reactive}
    many = balancing_gym.VectorEnv(5, **GAME, opponents=opponents)
    many.reset(seed=[2**64 - 1, 1, 2, 3, 4])
    one, singly = balancing_gym.Env(**GAME, opponents=opponents), []
    for seed in [2**64 - 1, 1, 2, 3, 4]:
        one.reset(seed=seed)
        singly.append(one.drawn_opponents["bsp2"].item())
    assert many.drawn_opponents["bsp2"].tolist() == singly and len(set(singly)) > 1


@pytest.mark.parametrize("kind", ["pool", "mixed file"])
def test_snapshots_forks_and_recordings_go_on_bit_for_bit(kind):
    opponent = trained(True) if kind == "mixed file" else Pool([reactive, trained(True)])
    env = against(opponent, record=True)
    moves = actions(env.action_space, 2 * STEPS)
    env.reset(seed=3)
    before = play(env, moves[:7])
    snapshot, twins = env.snapshot(), [env.fork(), copy.deepcopy(env), against(opponent)]
    reseeded = [env.fork(reseed=9), against(opponent)]
    twins[2].restore(snapshot)
    reseeded[1].restore(snapshot, reseed=9)
    rest = play(env, moves[7:])
    assert all(np.array_equal(play(twin, moves[7:]), rest) for twin in twins)
    other, same = (play(twin, moves[7:]) for twin in reseeded)
    assert np.array_equal(other, same) and not np.array_equal(other, rest)
    earned = np.concatenate([before, rest])[:STEPS, 2, -2].sum()
    replayed = env.result(2, 0, tables=False).summary["bidders"]["bsp1"]["profit_eur"]
    assert replayed == pytest.approx(earned, rel=1e-6)


def test_a_mixed_file_in_a_pool_draws_anew_in_each_step_and_episode():
    def keys_of(env):
        return env._batch._state.draws.step_keys().tolist()

    env, seen = against([trained(True)], 2), []
    env.reset(seed=0)
    for _ in range(STEPS + 5):
        seen += keys_of(env)
        env.step(None)
    assert len(set(seen)) == len(seen)


def test_the_first_version_of_a_snapshots_pools_still_opens():
    plain = against(reactive, 2)
    plain.reset(seed=0)
    text = (
        b'{"streams":[1,2],"episodes":[1,1],"steps":[0,0],"has_ended":[false,false],'
        b'"members":{"bsp2":[1,0]}}'
    )
    snapshot = b"balancing-gym pools\n\x01" + len(text).to_bytes(8, "little") + text
    snapshot += plain.snapshot()
    env = against([reactive, constant(0.2)], 2)
    env.restore(snapshot)
    assert env.drawn_opponents["bsp2"].tolist() == [1, 0]
    for other, content, cause in [
        (against([reactive], 2), snapshot, "does not have"),
        (plain, snapshot, "pools in the seats"),
        (env, plain.snapshot(), "no snapshot of an environment with pools"),
        (env, snapshot[:50], "damaged"),
        (env, snapshot.replace(b"\n\x01", b"\n\x02", 1), "later version"),
    ]:
        with pytest.raises(balancing_gym.InvalidRequestError, match=cause):
            other.restore(content)


@pytest.mark.parametrize("bidding", ["standalone", "with_capacity"])
def test_a_file_in_a_pool_bids_as_it_does_alone(bidding):
    game = {"scenario": "elba21-all-sb", "days": 1, "overrides": {"energy.bidding": bidding}}
    file = balancing_gym.train(**game, years=0.02, seats=["bsp1"])
    alone, pooled = (
        balancing_gym.VectorEnv(3, "joint", **game, seat="bsp3", opponents={"bsp2": opponent})
        for opponent in (file, Pool([file]))
    )
    assert np.array_equal(episodes(alone, 50), episodes(pooled, 50))


def test_a_file_plays_another_bidder_only_when_asked_and_only_if_it_fits():
    file = balancing_gym.train(TWO_BATTERIES, years=0.02)
    with pytest.raises(balancing_gym.InvalidRequestError, match="trained for"):
        balancing_gym.Env(scenario=TWO_BATTERIES, policies={"rival": file})
    plain, played = (
        balancing_gym.run(TWO_BATTERIES, opponents=given, tables=False).summary["bidders"]
        for given in ({}, {"rival": file})
    )
    assert played["rival"]["profit_eur"] != plain["rival"]["profit_eur"]
    with pytest.raises(balancing_gym.InvalidRequestError, match='trained as "battery"'):
        against(file)
    own, borrowed = (against(Policy(trained(False), trained_as=it)) for it in ("bsp2", "bsp1"))
    assert np.array_equal(episodes(own), episodes(against(trained(False))))
    assert not np.array_equal(episodes(own), episodes(borrowed))


def test_a_pickled_environment_keeps_its_opponents():
    env = balancing_gym.VectorEnv(2, **GAME, opponents={"bsp2": [reactive], "bsp3": trained(True)})
    assert np.array_equal(episodes(pickle.loads(pickle.dumps(env))), episodes(env))


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"opponents": [reactive]}, "dict by bidder"),
        ({"opponents": {"bsp2": 3}}, "bsp2.*not int"),
        ({"opponents": {"bsp22": reactive}}, "did you mean 'bsp2'"),
        ({"opponents": {"bsp2": reactive}}, "leaves it bsp1, bsp3"),
        ({"opponents": {"bsp2": reactive}, "seat": "bsp2"}, "both be your seat"),
        ({"opponents": {"bsp2": []}}, "at least one"),
        ({"policies": {"bsp2": reactive}, "seat": "bsp1"}, "through `opponents="),
        ({"opponents": {"bsp2": b"no file"}, "seat": "bsp1"}, "not a policy file"),
        ({"opponents": dict.fromkeys(["bsp1", "bsp2", "bsp3"], reactive)}, "no seat is left"),
    ],
)
def test_mistakes_are_refused_with_their_cause(keywords, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        balancing_gym.Env(**GAME, **keywords)


@pytest.mark.parametrize("weights", [[1], [0, 0], [1, -1], [1, np.nan], [1, np.inf], ["a", 1]])
def test_a_pool_refuses_weights_that_give_no_chances(weights):
    with pytest.raises(ValueError, match="weights"):
        Pool([reactive, reactive], weights)


@pytest.mark.parametrize("policies", [{reactive: 3}, {reactive}, "file.policy", reactive])
def test_a_pool_refuses_what_is_no_list(policies):
    with pytest.raises(TypeError, match="a list of policies"):
        Pool(policies)


def test_a_missing_file_is_named_with_its_seat():
    with pytest.raises(FileNotFoundError, match=r"'bsp2'.*no policy file: 'true_cost'"):
        against("true_cost")
