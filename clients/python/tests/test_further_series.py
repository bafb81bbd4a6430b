"""The keywords for the further markets' series, and for a pack."""

import dataclasses

import numpy as np
import pytest
from support import ROOT, binary, run

from balancing_gym import Client, InvalidRequestError, Series, VectorEnv, series
from balancing_gym._keywords.game import Game

PACK = ROOT / "tests/data/fixtures/pack-v1.market"
START = "2024-03-30T00:00+01:00"


@pytest.fixture
def client(address):
    with Client(address) as client:
        yield client


def test_each_kind_of_the_protocol_has_its_keyword():
    assert set(series._KEYWORDS) < {field.name for field in dataclasses.fields(Game)}


def test_a_pack_says_what_it_holds(client):
    report = client.upload_series(PACK, "data")
    assert [part["name"] for part in report["series"]][-2:] == ["features", "bids"]
    assert report["series"][4]["sources"] == ["fcr.xlsx"]
    with pytest.raises(InvalidRequestError, match="damaged or cut short"):
        client.upload_series(PACK.read_bytes()[:-1], "data")
    with pytest.raises(TypeError, match="data pack"):
        client.upload_series([1.0, 2.0], "data")


def test_a_table_and_its_rows_are_one_series(client):
    pd = pytest.importorskip("pandas")
    rows = np.arange(192.0).reshape(96, 2)
    times = pd.date_range(START, periods=96, freq="15min")
    features = pd.DataFrame(rows.copy(), times, columns=["wind", "load"])
    named = Series(rows, start=START, step_minutes=15, names=["wind", "load"])
    ids = {client.upload_series(one, "features")["id"] for one in (features, named)}
    rows[5, 0] = np.nan
    prices = pd.DataFrame(rows, times, columns=["up_eur_per_mwh", "down_eur_per_mwh"])
    plain = Series(rows, start=START, step_minutes=15)
    ids |= {client.upload_series(one, "energy_prices")["id"] for one in (prices, plain)}
    assert len(ids) == 2


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"intraday_prices": np.ones(192)}, r"no rule .* \[intraday\]"),
        ({"data": PACK}, "no rule of this scenario reads"),
        ({"energy_prices": np.ones(192)}, "up_eur_per_mwh, down_eur_per_mwh, but"),
        ({"features": np.ones((96, 2))}, "features need `names`"),
    ],
)
def test_a_series_that_does_not_fit_is_refused(client, keywords, cause):
    with pytest.raises(InvalidRequestError, match=cause):
        client.describe("germany-2024", **keywords)


@pytest.fixture
def files(tmp_path):
    """Two days of intraday prices and features, by keyword."""
    times = np.datetime64("2024-01-07T23:00") + np.arange(48) * np.timedelta64(1, "h")
    tables = {
        "intraday_prices": ["time,price_eur_per_mwh", *(f"{t}Z,{n}" for n, t in enumerate(times))],
        "features": ["time,wind,load", *(f"{t}Z,{n},{n % 5}" for n, t in enumerate(times))],
    }
    for keyword, lines in tables.items():
        (tmp_path / f"{keyword}.csv").write_text("\n".join(lines) + "\n")
    return {keyword: tmp_path / f"{keyword}.csv" for keyword in tables}


def observations(address, scenario="germany-cross-market", **keywords):
    env = VectorEnv(1, "joint", scenario=scenario, address=address, days=1, **keywords)
    try:
        return np.array([env.reset(seed=0)[0]] + [env.step(None)[0] for _ in range(40)])
    finally:
        env.close()


def test_keywords_a_pack_and_a_servers_own_series_play_alike(address, serve, files, tmp_path):
    pack = tmp_path / "two.market"
    flags = [f"--{keyword.replace('_', '-')}={path}" for keyword, path in files.items()]
    run(binary(), "data", "pack", "--out", pack, *flags)
    expected = observations(address, **files, day_ahead_features="wind")
    assert not np.array_equal(expected, observations(address, **files))
    np.testing.assert_array_equal(
        expected, observations(address, data=pack, day_ahead_features=["wind"])
    )
    server = serve("--data", str(pack), "--day-ahead-features", "wind")
    np.testing.assert_array_equal(expected, observations(server.address))
    # The server leaves out what a scenario does not read.
    np.testing.assert_array_equal(
        observations(server.address, "germany-2024"), observations(address, "germany-2024")
    )


def test_a_keyword_takes_the_place_of_a_packs_series(address, files, tmp_path):
    pack = tmp_path / "one.market"
    run(binary(), "data", "pack", "--out", pack, "--intraday-prices", files["intraday_prices"])
    own = Series(np.full(48, 77.0), start="2024-01-08T00:00+01:00", step_minutes=60)
    replaced = observations(address, data=pack, intraday_prices=own)
    np.testing.assert_array_equal(replaced, observations(address, intraday_prices=own))
    assert not np.array_equal(replaced, observations(address, data=pack))
