"""What a newcomer gets wrong is refused or warned of, and the package explains itself."""

import copy
import dataclasses
import inspect
import re
import warnings

import gymnasium as gym
import numpy as np
import pytest
from support import actions, binary, play, run

import balancing_gym as bg
from balancing_gym._batches.owner import Options
from balancing_gym._keywords.game import Game
from balancing_gym._transport.connection import Endpoint

# None of this depends on what carries the calls.
pytestmark = pytest.mark.transport("grpc")

MONTH = bg.Series(40 + 20 * np.sin(np.arange(24 * 30) / 5), start="2024-01-01T00:00+01:00")
QUICK = {"episodes": 2, "search_days": 1, "hindsight_products": 1, "best_response_years": 0}


def caught(call):
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        call()
    return [one for one in found if one.category is bg.SettingWarning]


@pytest.mark.parametrize(
    "make",
    [
        lambda **keywords: gym.make("BalancingGym/Energy-v0", **keywords),
        lambda **keywords: gym.make_vec("BalancingGym/Joint-v0", 2, **keywords),
        bg.parallel_env,
        bg.run,
        lambda **keywords: bg.train(years=0.01, **keywords),
        lambda **keywords: bg.evaluate(lambda _: np.zeros(12), **QUICK, **keywords),
    ],
)
def test_a_setting_that_changes_nothing_is_warned_of_at_the_callers_line(make):
    assert caught(lambda: make(days=1)) == []
    [warning] = caught(lambda: make(days=1, overrides={"scarcity.slope": 2}))
    assert str(warning.message).startswith("scarcity.slope changes nothing")
    assert warning.filename == __file__


def test_episodes_that_repeat_the_first_days_are_warned_of():
    [warning] = caught(lambda: bg.Env(days=7, prices=MONTH))
    assert re.search(r"same first 7 of the 30 .*series\.sampling", str(warning.message))
    drawn = {"series.sampling": "random_day"}
    assert caught(lambda: bg.Env(days=7, prices=MONTH, overrides=drawn)) == []
    assert caught(lambda: bg.train(days=7, prices=MONTH, years=0.01)) == []
    assert len(caught(lambda: bg.train(days=7, prices=MONTH, years=0.01, all_days=True))) == 1
    with bg.Client() as client:
        assert client.describe(days=7, prices=MONTH).warnings == (str(warning.message),)


def test_a_deadline_without_open_seats_is_warned_of():
    with pytest.warns(bg.SettingWarning, match="turn_deadline_seconds"):
        bg.Env(days=1, turn_deadline_seconds=1).close()


@pytest.mark.parametrize("kind", [bg.VectorEnv, bg.MultiAgentVectorEnv])
def test_an_unknown_reset_option_is_warned_of(kind):
    envs, mask = kind(2, days=1), np.array([True, False])
    envs.reset(seed=0)
    with pytest.warns(bg.SettingWarning, match="'mask'.*did you mean 'reset_mask'"):
        envs.reset(options={"mask": mask})
    assert caught(lambda: envs.reset(options={"reset_mask": mask})) == []


@pytest.mark.parametrize("kind", [bg.Env, bg.ParallelEnv])
def test_a_single_market_warns_of_a_mask(kind):
    with pytest.warns(bg.SettingWarning, match="reset_mask"):
        kind(days=1).reset(options={"reset_mask": [True]})


@pytest.mark.parametrize(
    "make",
    [
        lambda: gym.wrappers.NormalizeObservation(gym.make("BalancingGym/Joint-v0", days=1)),
        lambda: bg.VectorEnv(3, "interleaved", scenario="germany", days=1),
    ],
)
def test_a_deep_copy_continues_the_episode_and_leaves_the_original_alone(make):
    env = make()
    moves = actions(env.action_space, 30)
    env.reset(seed=3)
    play(env, moves[:10])
    twin = copy.deepcopy(env)
    rest = play(twin, moves[10:])
    twin.close()
    np.testing.assert_array_equal(play(env, moves[10:]), rest)


def test_a_deep_copy_that_cannot_continue_says_so():
    envs = bg.VectorEnv(2, days=1)
    assert caught(lambda: copy.deepcopy(envs).reset(seed=0)) == []
    envs.reset(seed=0)
    envs.send(None)
    with pytest.warns(bg.SettingWarning, match="has no episode"):
        twin = copy.deepcopy(envs)
    with pytest.raises(gym.error.ResetNeeded):
        twin.step(None)
    envs.receive()


def test_pettingzoos_state_is_all_observations_and_is_copied_with_the_episode():
    env = bg.parallel_env(scenario="elba21-all-sb", task="joint", days=1)
    with pytest.raises(gym.error.ResetNeeded):
        env.state()
    env.reset(seed=0)
    observations, *_ = env.step(dict.fromkeys(env.agents))
    expected = np.concatenate([observations[agent] for agent in env.possible_agents])
    observations["bsp1"][:] = 0
    assert env.state_space.contains(env.state())
    np.testing.assert_array_equal(env.state(), expected)
    np.testing.assert_array_equal(copy.deepcopy(env).state(), expected)


@pytest.mark.parametrize(
    ("call", "keywords", "words"),
    [
        (bg.Env, {"sead": "bsp2"}, r"did you mean 'seat'.* seat, seats"),
        (bg.VectorEnv, {"envs": 2}, r"did you mean 'num_envs'.*autoreset_mode"),
        (bg.train, {"year": 1}, r"did you mean 'years'.* seat, .* years"),
        (bg.run, {"ties": "random"}, r"overrides.* out, "),
        (lambda **k: bg.evaluate(len, **k), {"episode": 2}, r"did you mean 'episodes'"),
        (lambda **k: bg.evaluate(len, **k), {"episodes": 2.5}, r"`episodes` must be a whole"),
        (lambda **k: bg.evaluate(len, **k), {"env": 3}, r"`env` must be an Env"),
        (lambda **k: bg.join("a", "b:1", **k), {"tokn": "c"}, r"did you mean 'token'"),
        (lambda **k: bg.Client().describe(**k), {"day": 1}, r"did you mean 'days'"),
        (bg.Env, {"info": True}, r"`info` must list .*profit_parts"),
        (bg.Env, {"overrides": ["energy.pricing=pay_as_bid"]}, r"`overrides` must be a dict"),
        (bg.Env, {"overrides": "days=1"}, r"`overrides` must be a dict"),
        (bg.Env, {"seats": True}, r"`seats` must be a name or"),
        (bg.Env, {"open_seats": [1]}, r"`open_seats` must be a name or"),
        (bg.Env, {"reference_opponents": 2}, r"`reference_opponents` must be a name or"),
        (bg.Env, {"policies": len}, r"a trained policy is a path"),
        (bg.Env, {"scenario": {"days": 1}}, r"`scenario` must be a preset's name"),
        (bg.Env, {"lease_seconds": "1"}, r"`lease_seconds` must be a whole"),
        (bg.Env, {"label": 1}, r"`label` must be text"),
        (bg.train, {"years": "1"}, r"`years` must be a number"),
        (bg.run, {"seed": 1.5}, r"a seed must be a whole number"),
    ],
)
def test_a_wrong_keyword_or_type_is_named(call, keywords, words):
    with pytest.raises(TypeError, match=words):
        call(**keywords)


def test_overrides_may_be_pairs():
    assert bg.Env(overrides=[("days", 2)]).game.days == 2


def test_the_version_is_the_programs():
    assert run(binary(), "--version").split() == ["balancing-gym", bg.__version__]


def test_reprs_are_one_short_line():
    env = bg.Env("joint", scenario="germany", days=1)
    with bg.Client() as client:
        things = [env, env.game, env.seat, client, client.describe(task="joint")]
    things += [bg.VectorEnv(2, days=1), bg.parallel_env(days=1), bg.MultiAgentVectorEnv(days=1)]
    things += [bg.run(days=1), bg.train(days=1, years=0.01)]
    for thing in things:
        assert re.fullmatch(rf"<{type(thing).__name__} .{{10,110}}>", repr(thing))
    assert repr(env) == "<Env germany task=joint days=1 seats=battery>"


def test_docstrings_need_no_repository_and_name_every_keyword():
    for name in bg.__all__:
        assert ".md" not in inspect.getdoc(getattr(bg, name))
    for group in (Endpoint, Game, Options):
        for field in dataclasses.fields(group):
            assert re.search(rf"^    (\w+, )*{field.name}[,:]", bg.Env.__doc__, re.M), field.name
