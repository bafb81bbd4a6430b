"""The user's own prices and imbalance, from paths, pandas objects and arrays."""

import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

from balancing_gym import Client, InvalidRequestError, Series, VectorEnv
from balancing_gym._transport.connection import Connection

FIXTURES = ROOT / "tests/data/fixtures"
START = "2024-03-30T00:00+01:00"
PRICES = np.random.default_rng(0).normal(45, 15, 3 * 24)
IMBALANCE = np.random.default_rng(1).normal(0, 60, 3 * 96)


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


@pytest.fixture
def client(address):
    with Client(address) as client:
        yield client


def timed(pd, values, name=None):
    """Three days across March's clock change."""
    step = f"{3 * 1440 // len(values)}min"
    times = pd.date_range(START, periods=len(values), freq=step).tz_convert("Europe/Vienna")
    return pd.Series(values, times, name=name)


def observations(address, **keywords):
    """All that one environment sees in an episode on autopilot."""
    env = VectorEnv(1, "energy", address=address, days=2, **keywords)
    try:
        seen = [env.reset(seed=0)[0]]
        return np.array(seen + [env.step(None)[0] for _ in range(env.game.steps_per_episode)])
    finally:
        env.close()


def test_every_kind_of_source_gives_the_same_series(client, pd, tmp_path):
    series = timed(pd, PRICES)
    series[:30].to_csv(tmp_path / "early.csv")
    series[30:].to_csv(tmp_path / "late.csv", sep=";", decimal=",", encoding="utf-16")
    frame = pd.DataFrame({"Austria": series, "Belgium": series + 1})
    sources = [
        Series(PRICES, start=START),
        Series(PRICES.tolist(), start=series.index[0], step_minutes=60),
        series,
        series[::-1].rename("anything"),
        Series(series.tz_localize(None), time_zone="Europe/Vienna"),
        Series(frame, column="Austria"),
        Series(frame.reset_index(), column="Austria"),
        [tmp_path / "late.csv", str(tmp_path / "early.csv")],
        series.to_csv().encode(),
        pickle.loads(pickle.dumps(Series(series))),
    ]
    assert len({client.upload_series(source, "price")["id"] for source in sources}) == 1
    assert client.upload_series(frame[["Belgium"]], "price")["max"] == PRICES.max() + 1


def test_a_pandas_series_is_short_when_positive_and_in_the_unit_of_its_name(client, pd):
    def top(source):
        return client.upload_series(source, "imbalance")["max"]

    assert top(timed(pd, IMBALANCE)) == IMBALANCE.max()
    assert top(timed(pd, IMBALANCE, "Volume [MWh]")) == pytest.approx(4 * IMBALANCE.max())
    assert top(Series(timed(pd, IMBALANCE), sign="surplus")) == -IMBALANCE.min()


def test_an_environment_plays_on_the_series(address, pd):
    arrays = {"prices": Series(PRICES, start=START), "imbalance": Series(IMBALANCE, start=START)}
    seen = observations(address, **arrays)
    tables = {"prices": timed(pd, PRICES), "imbalance": timed(pd, IMBALANCE)}
    np.testing.assert_array_equal(observations(address, **tables), seen)
    correlations = [np.corrcoef(row, PRICES[:48])[0, 1] for row in seen[:48, 0].T if row.std()]
    assert max(correlations) == pytest.approx(1)


def test_what_is_assumed_is_logged(client, caplog):
    report = client.upload_series(FIXTURES / "imbalance-elia.csv", "imbalance")
    assert (report["values"], report["max"]) == (4, 1204)
    assert "unit is assumed to be MW" in caplog.text
    assert client.upload_series(IMBALANCE, "imbalance")["step_minutes"] == 15
    assert "start='2024-01-01T00:00+01:00', step_minutes=15" in caplog.text


def test_a_series_is_sent_once_and_again_after_a_restart(server, monkeypatch):
    client = Client(server.address)
    sent, call = [], Connection.call

    def counted(self, request, reply):
        sent.append(type(request).__name__)
        return call(self, request, reply)

    monkeypatch.setattr(Connection, "call", counted)
    for uploads in (1, 2):
        for days in (1, 2, 3):
            client.describe(days=days, prices=PRICES)
        assert sent.count("UploadSeriesRequest") == uploads
        server.stop()
        server.start()


def test_errors_name_the_cause_and_the_option(client, pd):
    series = timed(pd, PRICES)
    for source, message in [
        (series.tz_localize(None)[:10], "time_zone="),
        (series.drop(series.index[5]), "gap.*fill_gaps="),
        (pd.DataFrame({"Austria": series, "Belgium": series}), "Belgium.*column="),
        (Series(series, colum="a"), "not an option"),
        (np.ma.masked_array([1.0, 2.0], [False, True]), "value 1 is NaN"),
        (Series(PRICES, step_minutes=5), "15, 30 or 60"),
    ]:
        with pytest.raises(InvalidRequestError, match=message):
            client.upload_series(source, "price")


@pytest.mark.parametrize(
    ("source", "keywords", "error", "message"),
    [
        ("absent.csv", {}, FileNotFoundError, "absent.csv"),
        ({"a": 1}, {}, TypeError, "not dict"),
        (PRICES.reshape(3, 24), {}, ValueError, "one dimension"),
        (PRICES, {"start": "2024-01-01"}, ValueError, "with an offset"),
        (PRICES, {"unit": "ct/kWh"}, ValueError, "no options"),
        (b"time,price", {"start": START}, ValueError, "for arrays"),
    ],
)
def test_a_wrong_source_is_refused_without_a_server(source, keywords, error, message):
    with pytest.raises(error, match=message):
        Series(source, **keywords)


@pytest.mark.skipif("BALANCING_GYM_DATA" not in os.environ, reason="BALANCING_GYM_DATA is not set")
def test_uploaded_exports_play_as_those_that_the_server_was_started_on(serve):
    exports = Path(os.environ["BALANCING_GYM_DATA"]) / "exports"
    prices = sorted(exports.glob("energy-charts-de-*.csv"))
    imbalance = exports / "smard-afrr-2021-2022-en.csv"
    server = serve("--prices", prices[0], "--prices", prices[1], "--imbalance", imbalance)
    uploaded = observations(server.address, prices=prices, imbalance=imbalance)
    np.testing.assert_array_equal(uploaded, observations(server.address))
    assert not np.array_equal(uploaded, observations(server.address, server_series=False))
