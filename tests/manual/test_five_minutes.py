"""The hour that the introduction works by hand is the one that the program plays."""

import re
import sys

import pytest
from test_manual import BINARY, ROOT, blocks, run

import balancing_gym

PAGE = "docs/tutorials/five-minutes.md"
TEXT = (ROOT / PAGE).read_text()


@pytest.fixture(autouse=True)
def program(monkeypatch):
    monkeypatch.setenv("BALANCING_GYM_BINARY", str(BINARY))


def hour(energy_price):
    scenario = ROOT / "examples/one_hour.toml"
    with balancing_gym.Env(
        "interleaved", scenario=scenario, action_mode="absolute", record=True
    ) as env:
        env.reset(seed=0)
        env.step([[[8, 30], [0, 0]]])
        reward = env.step([[[energy_price, 0], [0, 0]]])[1]
        return reward, env.result().frames


def test_the_example_prints_the_profit_that_its_comment_gives():
    [example] = blocks(PAGE, "python")
    assert run(ROOT, sys.executable, "-c", example) == example.rpartition("# ")[2] == "440.0\n"


def test_the_two_tables_are_the_programs_merit_orders():
    _, frames = hour(70)
    bids = frames["bids"].merge(frames["awards"], how="left").query("direction == 'up'")
    bids = bids.fillna({"accepted_mwh": 0}).sort_values(["market", "bid_price"])
    played = [
        f"| {bid.bidder} | {bid.offered_mw:g} | {bid.bid_price:g} | {bid.accepted_mwh:g} |"
        for bid in bids.itertuples()
    ]
    assert re.findall(r"^\| \w+ \| \d.*", TEXT, re.M) == played


@pytest.mark.parametrize(
    ("price", "sentence"),
    [
        (70, "The hour's profit is {} €"),
        (99, "asked 99 €/MWh, you would have made {} €"),
        (101, "At 101 the turbine takes your place, and you keep only the {} €"),
    ],
)
def test_each_bid_earns_what_the_page_says(price, sentence):
    assert sentence.format(f"{hour(price)[0]:,.0f}") in " ".join(TEXT.split())
