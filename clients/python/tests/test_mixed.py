"""Policies that draw their bids, and policy files in other bidders' seats on the command line."""

import json
import subprocess

import numpy as np
import pytest
from support import binary, run

import balancing_gym

pytestmark = pytest.mark.transport("in_process")

# Neither plant covers the need, so whoever bids higher still sells, and no pure equilibrium exists.
DUEL = """
days = 20
accounting = "expected"
capacity = { auction = false, held_share = 0.1 }
energy = { pricing = "pay_as_bid" }
[actions]
span = 0
energy_grid = { price = { from = 0, to = 1, count = 50 }, volume = [1] }
[[bidders]]
name = "one"
seat = true
units = [{ name = "a", capacity_mw = 1000, cost_eur_per_mwh = 40 }]
[[bidders]]
name = "two"
seat = true
units = [{ name = "b", capacity_mw = 1000, cost_eur_per_mwh = 40 }]
"""


def test_two_learners_reach_the_mixed_equilibrium_of_bertrand_and_edgeworth():
    """At the top price of 400, a plant sells the 50 MW that the other leaves, for 18,000 € an hour.
    In equilibrium every bid earns that, and the lowest is 220, which sells 100 MW."""
    need = balancing_gym.Series(
        np.full(96 * 30, 150.0), start="2024-01-01T00:00+01:00", step_minutes=15
    )
    game = {"scenario": DUEL, "imbalance": need}
    training = balancing_gym.train(**game, years=1, mixed=True, all_days=True)
    result = balancing_gym.run(**game, policy=training)
    for bidder in result.summary["bidders"].values():
        assert bidder["profit_eur"] / 480 == pytest.approx(18_000, rel=0.1)
    bids = result.frames["bids"].query("direction == 'up' and bidder == 'one'").bid_price
    assert bids.quantile(0.05) == pytest.approx(220, rel=0.12)
    assert bids.quantile(0.95) > 350 and bids.nunique() > 8


def test_the_commands_train_mixed_policies_and_seat_them_elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "duel.toml").write_text(DUEL)
    train = [binary(), "train", "duel.toml", "--years", 0.1, "--mixed", "--out"]
    for threads in (1, 3):
        monkeypatch.setenv("RAYON_NUM_THREADS", str(threads))
        run(*train, f"threads={threads}")
    assert (tmp_path / "threads=1").read_bytes() == (tmp_path / "threads=3").read_bytes()

    def profits(*policies):
        flags = [flag for policy in policies for flag in ("--policy", policy)]
        bidders = json.loads(run(binary(), "run", "duel.toml", "--json", *flags))["bidders"]
        return [bidder["profit_eur"] for bidder in bidders.values()]

    whole = profits("threads=1")
    assert profits("one=threads=1", "two:two=threads=1") == whole
    assert profits("one:two=threads=1", "two:one=threads=1") != whole
    command = [binary(), "run", "duel.toml", "--policy", "three:one=threads=1"]
    refused = subprocess.run(command, capture_output=True, text=True, check=False)
    assert refused.returncode != 0 and '"three"' in refused.stderr


def test_a_study_keeps_one_kind_of_learner(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = [binary(), "study", "elba21", "--cases", "elba21-all-sb", "--days", "1", "--json"]
    assert json.loads(run(*study, "--seeds", 1, "--out", "mixed"))["learner"] == "mixed"
    run(*study, "--seeds", 1, "--seed", 1, "--deterministic", "--out", "papers")
    resumed = json.loads(run(*study, "--seeds", 2, "--resume", "--out", "papers"))
    assert (resumed["learner"], len(resumed["runs"])) == ("deterministic", 2)
    for command in (
        [*study[:3], "--merge", "mixed/study.json", "papers/runs/elba21-all-sb.seed-1.json"],
        [*study, "--resume", "--deterministic", "--out", "mixed"],
    ):
        refused = subprocess.run(command, capture_output=True, text=True, check=False)
        assert refused.returncode != 0 and "learner of several seats" in refused.stderr
