"""On real series, results and `info` have dates, and a reset can choose its day."""

import csv
import datetime
import warnings

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from support import binary, run

import balancing_gym as bg

# Each hour has a price of its own, so a price says when it was.
HOURS = pd.date_range("2024-03-01", "2024-05-10", freq="h", tz="+01:00", inclusive="left")
PRICES = pd.Series(30 + np.arange(len(HOURS)) / 64, HOURS)
DRAWN = {"prices": PRICES, "overrides": {"series.sampling": "random_day"}}
QUICK = {"episodes": 4, "search_days": 1, "hindsight_products": 1, "best_response_years": 0}


def midnight(day):
    return np.datetime64(day, "s") - np.timedelta64(1, "h")


def price_seen(env, observation):
    place = [feature.name for feature in env.seat.features].index("day_ahead_price")
    return observation[..., place] * env.seat.features[place].scale


@pytest.mark.parametrize("clock", [None, "Europe/Berlin"])
def test_frames_have_the_times_of_the_series(clock):
    overrides = {"series.start_day": "2024-03-30"} | ({"series.clock": clock} if clock else {})
    result = bg.run("germany", days=3, prices=PRICES, overrides=overrides)
    prices = result.frames["prices"]
    # The clock skips an hour on the second day.
    assert prices.time.isna().sum() == (4 if clock else 0)
    prices = prices.dropna(subset="time")
    np.testing.assert_array_equal(prices.day_ahead_price, PRICES[prices.time.dt.floor("h")])
    assert prices.time.iloc[-1].strftime("%d %H:%M") == "01 23:45"
    for name in ("bids", "awards", "storage"):
        assert set(result.frames[name].time.dropna()) == set(prices.time)
    days = result.frames["profits"].time.drop_duplicates()
    assert list(days.dt.strftime("%m-%d %H")) == ["03-30 00", "03-31 00", "04-01 00"]

    for name, last in [("bids", "timestamp,2024-03-29T23:00:00Z"), ("profits", "date,2024-03-30")]:
        lines = result.files[f"{name}.csv"].decode().splitlines()
        assert ",".join(line.rpartition(",")[2] for line in lines[:2]) == last
    assert b"timestamp" not in bg.run(days=1).files["bids.csv"]


@pytest.mark.parametrize(
    "day",
    [
        "2024-04-02",
        datetime.date(2024, 4, 2),
        np.datetime64("2024-04-02"),
        pd.Timestamp("2024-04-02", tz="Europe/Berlin"),
    ],
)
def test_a_reset_chooses_the_day_and_info_follows_the_clock(day):
    env = gym.make("BalancingGym/Energy-v0", days=2, info=["time"], **DRAWN)
    observation, info = env.reset(seed=0, options={"start_day": day})
    for hour in range(30):
        assert info["time"] == midnight("2024-04-02") + np.timedelta64(hour, "h")
        expected = PRICES[pd.Timestamp(info["time"], tz="UTC")]
        assert price_seen(env.unwrapped, observation) == pytest.approx(expected, abs=1e-3)
        observation, _, _, _, info = env.step(None)


@pytest.mark.parametrize("keywords", [{}, {"recover": True}])
def test_each_market_has_its_own_day_and_a_recording_keeps_it(keywords, server, tmp_path):
    envs = bg.VectorEnv(
        3, days=1, info=["time"], record=True, address=server.address, **DRAWN, **keywords
    )
    drawn = envs.reset(seed=1)[1]["time"]
    days = ["2024-03-05", None, "2024-05-09"]
    _, info = envs.reset(seed=1, options={"start_day": days})
    assert list(info["time"]) == [midnight(days[0]), drawn[1], midnight(days[2])]
    mask = np.array([False, True, False])
    _, info = envs.reset(options={"start_day": "2024-04-01", "reset_mask": mask})
    assert list(info["time"]) == [midnight(day or "2024-04-01") for day in days]
    if keywords:
        server.kill()
        server.start()
    *_, info = envs.step(None)
    assert info["time"][1] == midnight("2024-04-01") + np.timedelta64(1, "h")
    assert envs.result(2).frames["prices"].time[0] == pd.Timestamp("2024-05-09", tz="+01:00")
    (tmp_path / "recording").write_bytes(envs.recording())
    assert "as recorded" in run(binary(), "replay", tmp_path / "recording")


def test_a_report_names_its_days_and_says_when_they_go_round():
    def report(start_day):
        return bg.run(days=3, start_day=start_day, prices=PRICES).files["report.html"].decode()

    assert "Played from 2024-03-05 to 2024-03-07." in report(datetime.date(2024, 3, 5))
    assert ">6 Mar<" in report("2024-03-05") and "jump" not in report("2024-03-05")
    assert ">1 Mar<" in report("2024-05-09")
    assert "a jump from 2024-05-09 to 2024-03-01" in report("2024-05-09")
    assert "Played from 2024-05-09, and round the data: 3 real days" in report("2024-05-09")


def test_a_day_that_cannot_be_played_is_refused_and_the_episode_goes_on():
    envs = bg.VectorEnv(2, days=1, info=["time"], **DRAWN)
    start = envs.reset(seed=0)[1]["time"]
    for day, words in [
        ("2023-01-01", "2023-01-01 .*2024-03-01 to 2024-05-09"),
        ("1 March", "not a day such as"),
        (["2024-03-01"] * 3, "3 start days for 2"),
    ]:
        with pytest.raises(bg.InvalidRequestError, match=words):
            envs.reset(options={"start_day": day})
    with pytest.raises(TypeError, match="`start_day` must be a date"):
        envs.reset(options={"start_day": 3})
    assert (envs.step(None)[-1]["time"] == start + np.timedelta64(1, "h")).all()
    with pytest.raises(bg.InvalidRequestError, match="generated series have no dates"):
        bg.Env(days=1).reset(options={"start_day": "2024-03-01"})
    with pytest.raises(bg.InvalidRequestError, match="generated series have no dates"):
        bg.Env(days=1, info=["time"])


def test_the_months_add_up_to_the_figures_for_a_year(tmp_path):
    keywords = {"days": 8, "prices": PRICES, "overrides": {"series.start_day": "2024-04-28"}}
    keywords |= QUICK | {"out": tmp_path}
    scores = bg.evaluate(lambda _: np.zeros(6), "germany", task="energy", **keywords)
    seat = scores["seats"]["battery"]
    months = seat["months"]
    rows = csv.DictReader((tmp_path / "months.csv").read_text().splitlines())
    assert {row["month"]: float(row["energy_eur_per_mw_year"]) for row in rows} == {
        name: month["parts_eur_per_mw_year"]["energy"] for name, month in months.items()
    }
    assert {name: (m["real_days"], m["played_days"]) for name, m in months.items()} == {
        "2024-04": (3, 12),
        "2024-05": (5, 20),
    }
    for part, yearly in seat["parts_eur_per_mw_year"].items():
        mean = sum(m["parts_eur_per_mw_year"][part] * m["real_days"] / 8 for m in months.values())
        assert mean == pytest.approx(yearly, abs=1e-3)
    april, may = months.values()
    assert april["profit_eur_per_mw_year"] != pytest.approx(may["profit_eur_per_mw_year"])
    assert sum(may["parts_eur_per_mw_year"].values()) == pytest.approx(
        may["profit_eur_per_mw_year"]
    )
    generated = bg.evaluate(lambda _: np.zeros(12), days=1, out=tmp_path, **QUICK)
    assert generated["seats"]["bsp2"]["months"] == {} and not (tmp_path / "months.csv").exists()


def scored(policy, folder, **keywords):
    """Gives the claim, the report's lead, and the warnings about training's days."""
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        scores = bg.evaluate(policy, out=folder, **QUICK, **keywords)
    lead = (folder / "report.html").read_text().partition('class="lead">')[2].partition("<")[0]
    assert ("training never saw" in lead) == (scores["held_out"] is True)
    return scores["held_out"], lead, [str(w.message) for w in found if "training" in str(w.message)]


def test_a_scorecard_says_that_episodes_are_new_only_where_it_knows(tmp_path):
    game = {"days": 2, "task": "energy", **DRAWN}
    honest = bg.train(years=0.01, **game)
    held_out, lead, found = scored(honest, tmp_path, **game)
    assert (held_out, found) == (True, []) and "from 2024-0" in lead

    held_out, lead, [warning] = scored(
        bg.train(years=0.01, all_days=True, **game), tmp_path, **game
    )
    assert held_out is False and warning in lead and "(2024-03-01 to 2024-05-09)" in warning
    early = game | {"overrides": {"series.start_day": "2024-04-25"}, "all_days": True}
    assert scored(honest, tmp_path, **early)[2][0].startswith("1 of the 2 scored days")

    def own(_):
        return np.zeros(12)

    held_out, lead, found = scored(own, tmp_path, **game)
    assert (held_out, found) == (None, []) and "is not known" in lead
    assert scored(own, tmp_path, days=1)[0] is True
    assert scored(own, tmp_path, env=bg.Env(**game))[0] is False
    careful = bg.Env(**game | {"overrides": {"series.range": "train"}})
    assert scored(own, tmp_path, env=careful)[0] is True


def test_the_command_prints_the_months_and_warns_of_days_that_training_saw(tmp_path):
    PRICES.rename("price_eur_per_mwh").to_csv(tmp_path / "prices.csv", index_label="time")
    game = f"elba21-tc-sb --days 2 --prices {tmp_path}/prices.csv"
    policy = tmp_path / "policy"
    run(binary(), "train", *game.split(), "--years", 0.01, "--all-days", "--out", policy)
    quick = "--search-days 1 --hindsight-products 1 --best-response-years 0"
    printed = run("sh", "-c", f"{binary()} evaluate {game} {quick} --policy {policy} 2>&1")
    assert "by month" in printed and "2024-05" in printed and "never saw" not in printed
    assert "\nwarning: " in printed and "among those of training" in printed
