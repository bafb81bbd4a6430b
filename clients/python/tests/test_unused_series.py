"""Series that no environment uses any more are freed, and reading ends with its call."""

import numpy as np
import pytest
from support import eventually
from test_interrupts import interrupted_when

import balancing_gym as bg
from balancing_gym import series
from balancing_gym.v1 import scenario_pb2

pytestmark = pytest.mark.filterwarnings("ignore::balancing_gym.SettingWarning")


def fresh(number, hours=24 * 365 * 8):
    """About half a MiB."""
    return bg.Series(np.arange(hours) % 90 + number, start="2024-01-01T00:00Z", step_minutes=60)


def test_fresh_series_for_each_environment_take_bounded_memory(address):
    with bg.Env(days=1, address=address, prices=fresh(-1)) as kept, bg.Client(address) as client:
        before = client.status()["reserved_bytes"]
        for number in range(40):
            bg.Env(days=1, address=address, prices=fresh(number)).close()
        assert client.status()["reserved_bytes"] - before < 10 << 20
        kept.reset(seed=1)


def test_they_yield_to_any_need_and_the_refusal_says_what_is_left(serve):
    address = serve("--max-memory-bytes", "8MiB").address
    with bg.Client(address) as client:
        own = client.upload_series(fresh(-1), "price")["id"]
        for number in range(10):
            keywords = {"prices": fresh(number), "imbalance": fresh(number, 96)}
            client.describe(**keywords)
            bg.Env(days=1, address=address, **keywords).close()
            bg.Env(days=1, address=address, prices=fresh(100 + number)).close()
        held = r"The server holds 0\.5 MiB for uploaded series \(DeleteSeries frees them\)"
        with pytest.raises(bg.LimitError, match=held):
            bg.VectorEnv(5000, days=1, address=address)
        assert series._is_held(client._connection, own, "price")


@pytest.mark.parametrize("use", ["env", "describe", "run", "evaluate"])
def test_a_series_that_is_forgotten_between_two_calls_is_sent_again(server, monkeypatch, use):
    upload, uploads = series._upload, []

    def forgetting(connection, *arguments):
        uploads.append(upload(connection, *arguments))
        if len(uploads) in (1, 3):
            request = scenario_pb2.DeleteSeriesRequest(series_id=uploads[-1]["id"])
            connection.call(request, scenario_pb2.DeleteSeriesResponse)
        return uploads[-1]

    monkeypatch.setattr(series, "_upload", forgetting)
    game = {"days": 1, "prices": fresh(0, 24 * 20)}
    brief = {"episodes": 2, "search_days": 1, "hindsight_products": 1, "best_response_years": 0}
    if use == "env":
        bg.Env(address=server.address, **game).close()
    elif use == "describe":
        bg.Client(server.address).describe(**game)
    elif use == "run":
        bg.run(address=server.address, tables=False, **game)
    else:
        bg.evaluate(lambda _: np.zeros((3, 2, 2)), address=server.address, **game, **brief)
    assert len(uploads) in (2, 4)


def test_an_interrupt_ends_the_reading_of_an_upload(address):
    head = "DATE_FROM;PRODUCT;CAPACITY_PRICE_[(EUR/MW)/h];ALLOCATED_CAPACITY_[MW]\n"
    rows = "".join(f"2024-05-01;POS_00_04;{price};1\n" for price in range(1000))
    lists = bg.Series((head + rows * 2400).encode())
    with bg.Client(address) as client:

        def reserved():
            return client.status()["reserved_bytes"]

        idle, size = reserved(), len(lists._files[0][1])
        with interrupted_when(lambda: reserved() > idle + size + (1 << 20)):
            client.upload_series(lists, "bids")
        # Lists that were read to the end would stay.
        eventually(lambda: reserved() == idle)
