"""The keyword `bids`: the operators' lists, from files and folders."""

import pickle

import numpy as np
import pytest

from balancing_gym import Client, InvalidRequestError, Series, VectorEnv
from balancing_gym._transport.connection import Connection
from balancing_gym.v1 import scenario_pb2

HEADER = "DATE_FROM;PRODUCT;CAPACITY_PRICE_[(EUR/MW)/h];ALLOCATED_CAPACITY_[MW];COUNTRY\n"


def capacity_list(day, price):
    products = [f"{way}_{h:02}_{h + 4:02}" for way in ("POS", "NEG") for h in range(0, 24, 4)]
    bids = [(price, 1900, "DE"), (1, 200, "AT")]
    return HEADER + "".join(f"{day};{it};{p};{mw};{c}\n" for it in products for p, mw, c in bids)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "may").mkdir()
    (tmp_path / "may/1.csv").write_text(capacity_list("2024-05-01", 30))
    (tmp_path / "may/2.csv").write_text(capacity_list("2024-05-02", 300))
    (tmp_path / "other.csv").write_text("time,price_eur_per_mwh\n2024-05-01T00:00Z,50\n")
    return tmp_path


def earned(address, **keywords):
    env = VectorEnv(1, "joint", address=address, scenario="germany-2024", days=2, **keywords)
    try:
        env.reset(seed=0)
        return sum(env.step(None)[1][0] for _ in range(env.game.steps_per_episode))
    finally:
        env.close()


def test_a_folder_is_read_as_the_command_line_reads_it(server, folder):
    with Client(server.address) as client:
        report = client.upload_series(Series(folder, country="DE"), "bids")
        assert (report["first_day"], report["last_day"]) == ("2024-05-01", "2024-05-02")
        assert report["capacity"]["up"]["mean_price"] == 165
        assert "other.csv" in report["notes"][0]
        files = Series(sorted(folder.glob("may/*")), country="DE")
        assert client.upload_series(files, "bids")["id"] == report["id"]
        with pytest.raises(InvalidRequestError, match=r"1\.csv, line 3: .* several countries"):
            client.upload_series(folder, "bids")
        with pytest.raises(TypeError, match="bids are files"):
            client.upload_series(np.ones(96), "bids")


def test_lists_are_sent_once_and_play_as_those_that_the_server_was_started_on(
    server, serve, folder, monkeypatch
):
    uploads, call = [], Connection.call

    def counting(self, request, *rest, **keywords):
        uploads.append(isinstance(request, scenario_pb2.UploadSeriesRequest))
        return call(self, request, *rest, **keywords)

    monkeypatch.setattr(Connection, "call", counting)
    bids = pickle.loads(pickle.dumps(Series(folder, country="DE")))
    with Client(server.address) as client:
        client.upload_series(bids, "bids")
        on_lists = earned(server.address, bids=bids)
    assert sum(uploads) == 1
    assert on_lists != earned(server.address)
    assert on_lists == earned(serve("--bids", str(folder), "--bids-country", "DE").address)
