"""`backtest`, `bid` and `Training.predict`."""

import datetime
import functools
import pickle

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest

import balancing_gym as bg

RANGE = "2024-06-30..2024-07-01"
ONE_DAY = "2024-07-01..2024-07-01"


def market(last_day="2024-07-02"):
    """Invented series from 22 June on, as the plain files that their keywords take."""
    end = pd.Timestamp(last_day) + pd.Timedelta(days=1)
    times = pd.date_range("2024-06-22", end, freq="15min", tz="Europe/Berlin", inclusive="left")
    step = np.arange(len(times))
    wave, noise = np.sin(step // 4 / 2), np.sin(step.astype(float) ** 2)
    columns = {
        "prices": {"price_eur_per_mwh": 70 + 40 * wave},
        "intraday_prices": {"price_eur_per_mwh": 70 + 40 * wave + 30 * np.cos(step**2)},
        "imbalance": {"imbalance_mw": 200 * noise},
        "energy_prices": {"up_eur_per_mwh": 180 + 60 * noise, "down_eur_per_mwh": 10 + 40 * noise},
        "fcr_results": {"price_eur_per_mw": 150 + 90 * np.sin(step // 16), "demand_mw": 560},
        "fcr_activation": {"up_mw": 20 + 20 * noise, "down_mw": 20 - 20 * noise},
    }
    files = {
        name: pd.DataFrame(values, times).to_csv(index_label="time").encode()
        for name, values in columns.items()
    }
    rows = [
        f"{day};{way}_{hour:02}_{hour + 4:02};{10 + day.day % 3};1900;DE\n"
        for day in sorted(set(times.date))
        for way in ("POS", "NEG")
        for hour in range(0, 24, 4)
    ]
    header = "DATE_FROM;PRODUCT;CAPACITY_PRICE_[(EUR/MW)/h];ALLOCATED_CAPACITY_[MW];COUNTRY\n"
    return files | {"bids": "".join([header, *rows]).encode()}


DATA = market()
pytestmark = pytest.mark.filterwarnings("ignore:the imbalance never has an upward")


def policy(observation):
    """It takes some of each reserve, and buys or sells by the time of day."""
    return np.array([-0.3, -0.3, observation[3] - 0.5, -0.2, 0, observation[2] - 0.5], np.float32)


# The other baselines take a hundred times as long.
backtest = functools.partial(bg.backtest, baselines="trader")


def profit(scores, player="policy"):
    return scores["players"][player]["profit_eur"]


@pytest.fixture(scope="module")
def training():
    return bg.train("germany-cross-market", task="energy", years=0.011, days=1, **DATA)


def test_a_function_earns_what_it_does_in_an_environment_on_those_days(tmp_path):
    heard = []
    days = datetime.date(2024, 6, 30), np.datetime64("2024-07-01")
    scores = backtest(
        policy, range=days, out=tmp_path, progress=lambda *it: heard.append(it), **DATA
    )
    overrides = {"series.range": "test", "series.test": RANGE, "series.sampling": "replay"}
    with gym.make("BalancingGym/Battery-v0", days=2, overrides=overrides, **DATA) as env:
        (observation, _), earned, is_over = env.reset(seed=0), 0.0, False
        while not is_over:
            observation, reward, _, is_over, _ = env.step(policy(observation).reshape(1, 2, 3))
            earned += reward
    assert profit(scores) == pytest.approx(earned, rel=1e-6)
    assert list(scores["players"]["policy"]["months"]) == ["2024-06", "2024-07"]
    assert scores["fingerprint"]["range"] == RANGE
    assert {total for _, total, _ in heard} == {2 * len(scores["players"])}
    table = pd.read_csv(tmp_path / "backtest.csv").set_index(["player", "period"])
    assert table.profit_eur["trader", "total"] == pytest.approx(profit(scores, "trader"))
    assert len(pd.read_csv(tmp_path / "storage.csv").cut_mw) == 2 * 96
    assert "The policy earned" in (tmp_path / "report.html").read_text()


@pytest.mark.transport("in_process")
def test_every_kind_of_policy_plays_the_same_days_alike():
    class Model:
        def predict(self, observations, deterministic):
            return np.array([policy(row) for row in observations]), None

    plain = backtest(policy, range=ONE_DAY, **DATA)
    for given in (Model(), bg.Policy(policy), bg.Pool([policy]), {"battery": policy}):
        assert backtest(given, range=ONE_DAY, **DATA) == plain

    with gym.make("BalancingGym/Battery-v0", flatten_actions=True, **DATA) as env:
        halved = gym.wrappers.TransformObservation(env, lambda it: it / 2, env.observation_space)
        through = {"env": halved, "policy": lambda observation: policy(2 * observation)}
        with pytest.warns(bg.SettingWarning, match="1 of the 1 scored days"):
            wrapped = backtest(range=ONE_DAY, **through)
        assert (wrapped["players"], wrapped["fingerprint"]) == (
            plain["players"],
            plain["fingerprint"],
        )
        gate = {"at": "2024-07-01T09:00", "charge_mwh": 10}
        assert bg.bid(**through, **gate) == bg.bid(policy, **gate, **DATA)


@pytest.mark.transport("in_process")
def test_a_training_plays_as_a_file_and_through_predict(training):
    with pytest.warns(bg.SettingWarning, match="1 of the 2 scored days"):
        stored = backtest(training, range=RANGE, **DATA)
    played = backtest(lambda it: training.predict(it)[0], task="energy", range=RANGE, **DATA)
    assert profit(played) == profit(stored) != profit(stored, "trader")

    features = len(training.seats[0].features)
    actions, state = pickle.loads(pickle.dumps(training)).predict(np.zeros((5, features)))
    assert (actions.shape, state) == ((5, 1, 2, 3), None)
    with pytest.raises(ValueError, match=f"has {features} features"):
        training.predict(np.zeros(3))
    with pytest.raises(ValueError, match="`seat` must be"):
        bg.Training(training.policy, training.summary).predict(np.zeros(features))


@pytest.mark.transport("in_process")
def test_every_player_meets_an_opponent_that_the_caller_plays():
    calls = []

    def withdrawn(observations):
        calls.append(len(observations))
        return np.full((len(observations), *shape), -1.0)

    with bg.Env(scenario="germany", task="joint", seat="pool_2") as env:
        shape, steps = env.seat.action_shape, env.game.steps_per_episode // env.game.days
    alone = backtest(scenario="germany", days=1)
    scores = backtest(scenario="germany", days=1, opponents={"pool_2": withdrawn})
    assert len(calls) == steps * len(scores["players"])
    assert scores["fingerprint"]["opponents"] == {"pool_2": None}
    assert all(profit(scores, name) != profit(alone, name) for name in alone["players"])


def test_a_morning_goes_from_fcr_to_afrr_on_the_data_of_that_day(training):
    at = datetime.datetime(2024, 7, 1, 6, tzinfo=datetime.timezone.utc)
    fcr = bg.bid(policy, at=at, charge_mwh=10, **market("2024-07-01"))
    assert fcr == bg.bid(policy, at="2024-07-01 07:55", charge_mwh=10, **DATA)
    assert fcr["gate"] == "2024-07-01T08:00:00+02:00"
    assert [(it["market"], it["mw"]) for it in fcr["bids"]] == [("fcr", 2)] * 6

    gate = {"at": pd.Timestamp("2024-07-01 09:00"), "charge_mwh": 10, "cycles_left": 1.5}
    free = bg.bid(policy, **gate, **DATA)
    for awards in (fcr["bids"], pd.DataFrame(fcr["bids"])):
        beside = bg.bid(policy, awards=awards, open_trades=np.array([1, -2]), **gate, **DATA)
        assert all(a["mw"] < b["mw"] for a, b in zip(beside["bids"], free["bids"], strict=True))
    with pytest.raises(bg.InvalidRequestError, match=r"--fcr-results\) is stale"):
        bg.bid(**gate, **market("2024-07-01"))

    gate["at"] = "2024-07-01T09:05"
    predicted = bg.bid(lambda it: training.predict(it)[0], task="energy", **gate, **DATA)
    assert bg.bid(training, **gate, **DATA) == predicted != bg.bid(**gate, **DATA)


@pytest.mark.transport("grpc")
def test_mistakes_are_named():
    gate = {"at": "2024-07-01T09:00", "charge_mwh": 10}
    for call, error, words in [
        (lambda: backtest(range=2024), TypeError, "`range` must be two dates"),
        (lambda: backtest(range="July"), bg.InvalidRequestError, "`range` must be two days"),
        (lambda: backtest(range=RANGE), bg.InvalidRequestError, "no dates"),
        (lambda: backtest(lambda _: [0.0], days=1), bg.InvalidRequestError, "shape"),
        (lambda: bg.bid(**gate), bg.InvalidRequestError, "need real series"),
        (lambda: bg.bid(at=9, charge_mwh=1), TypeError, "`at` must be"),
        (lambda: bg.bid(**gate, awards=["POS_00_04"]), TypeError, "each of `awards`"),
        (lambda: bg.bid(**gate, open_trades=2), TypeError, "`open_trades`"),
    ]:
        with pytest.raises(error, match=words):
            call()
