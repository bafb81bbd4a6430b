"""Scenarios, overrides and bad input."""

import gymnasium as gym
import numpy as np
import pytest
from support import actions, binary, play, run

import balancing_gym as bg

SCENARIO = """
days = 1
[[bidders]]
name = "ours"
seat = true
units = [{ name = "gas", capacity_mw = 300, cost_eur_per_mwh = 40 }]
[[bidders]]
name = "rival"
units = [{ name = "coal", capacity_mw = 500, cost_eur_per_mwh = 30 }]
"""


def test_a_scenario_is_a_name_a_path_or_text(tmp_path):
    text = run(binary(), "scenarios", "show", "elba21-tc-sb")
    plain, windows = tmp_path / "a=b.toml", tmp_path / "windows.toml"
    plain.write_text(text, encoding="utf-8")
    windows.write_text(text, encoding="utf-16", newline="\r\n")
    plays = []
    for scenario in ("elba21-tc-sb", text, plain, str(plain), windows):
        with bg.Env(scenario=scenario, days=1) as env:
            env.reset(seed=0)
            plays.append(play(env, actions(env.action_space, 5)))
    assert all(np.array_equal(other, plays[0]) for other in plays)


def test_overrides_take_python_values():
    overrides = {
        "energy.second_chance": True,
        "energy.pricing": "pay_as_bid",
        "capacity.demand_up_mw": np.float32(123.5),
        "days": np.int64(3),
        "bidders.ours.units": [{"name": 'a "b"', "capacity_mw": 50, "cost_eur_per_mwh": 1e-7}],
    }
    with bg.Client() as client:
        described = client.describe(SCENARIO, overrides=overrides, task="energy")
        assert "elba21-all-sb" in client.scenarios()
    for line in ("second_chance = true", "demand_up_mw = 123.5", "days = 3"):
        assert line in described.toml
    assert described.bidders == {"ours": ('a "b"',), "rival": ("coal",)}
    assert (described.seats, described.game.steps_per_episode) == (("ours",), 72)


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"scenario": "elba21-tc-s"}, bg.InvalidRequestError, "elba21-tc-sb"),
        ({"scenario": "missing.toml"}, FileNotFoundError, "missing.toml"),
        ({"scenario": SCENARIO.replace("days", "dais")}, bg.InvalidRequestError, "dais"),
        ({"overrides": {"energy.prcing": "x"}}, bg.InvalidRequestError, "pricing"),
        ({"overrides": {"days": None}}, TypeError, "None"),
        ({"days": 0}, bg.InvalidRequestError, "days"),
        ({"days": 1, "overrides": {"days": 2}}, ValueError, "twice"),
        ({"scenario": "elba21-all-sb"}, bg.InvalidRequestError, "bsp1, bsp2, bsp3.*`seat`"),
        ({"seat": "nobody"}, bg.InvalidRequestError, "nobody"),
        ({"task": "both"}, ValueError, "energy, capacity, joint, interleaved"),
        ({"action_mode": "raw"}, ValueError, "relative, absolute, discrete"),
        ({"info": ["profit"]}, ValueError, "profit_parts"),
        ({"ties": "random"}, TypeError, "'ties'.*overrides"),
        ({"token": "secret"}, ValueError, "address"),
        ({"address": "http://127.0.0.1:1"}, ValueError, "HOST:PORT"),
        ({"policies": [b"junk"]}, bg.InvalidRequestError, "policy"),
        ({"num_envs": 0}, ValueError, "num_envs"),
        ({"autoreset_mode": "never"}, ValueError, "same_step"),
    ],
)
def test_bad_settings_name_their_cause(keywords, error, words):
    with pytest.raises(error, match=words):
        gym.make_vec("BalancingGym/Energy-v0", **keywords)


def test_bad_calls_name_their_cause_and_the_batch_goes_on_unchanged():
    envs = bg.VectorEnv(3, days=1)
    moves = actions(envs.action_space, 6)
    with pytest.raises(gym.error.ResetNeeded):
        envs.step(moves[0])
    envs.reset(seed=2)
    expected = play(envs, moves)
    envs.reset(seed=2)
    first = play(envs, moves[:3])

    spoilt = moves[3].copy()
    spoilt[2, 1, 0, 0] = np.nan
    with pytest.raises(bg.InvalidRequestError) as refusal:
        envs.step(spoilt)
    for word in ("environment 2", envs.seat.name, envs.seat.units[1]):
        assert word in str(refusal.value)
    with pytest.raises(bg.InvalidRequestError, match="shape"):
        envs.step(moves[3].transpose(0, 2, 3, 1))
    with pytest.raises(ValueError, match="2 seeds for 3"):
        envs.reset(seed=[1, 2])
    with pytest.raises(ValueError, match="seed"):
        envs.reset(seed=-1)
    with pytest.raises(ValueError, match="reset_mask"):
        envs.reset(options={"reset_mask": np.array([0, 2])})

    np.testing.assert_array_equal(np.concatenate([first, play(envs, moves[3:])]), expected)


def test_a_limit_names_its_flag(serve):
    server = serve("--max-environments", 10)
    held = bg.VectorEnv(8, days=1, address=server.address)
    with pytest.raises(bg.LimitError, match="max-environments"):
        bg.VectorEnv(8, days=1, address=server.address)
    held.close()
    bg.VectorEnv(8, days=1, address=server.address).close()
