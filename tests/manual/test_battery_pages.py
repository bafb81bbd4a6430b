"""The battery tutorial runs as written on the real files, and the pages' revenues are current."""

import json
from pathlib import Path

import pandas as pd
import pytest
from test_manual import EXPORTS, ROOT, blocks, notebook, shell

pytestmark = pytest.mark.skipif(not EXPORTS, reason="BALANCING_GYM_DATA names no folder of exports")


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """The folder in which the tutorial has run, and what it printed."""
    folder = tmp_path_factory.mktemp("battery")
    for file in Path(EXPORTS, "cross-market").glob("*.*"):
        (folder / file.name).symlink_to(file.resolve())
    return folder, notebook(folder, "battery")


def row(name, player, mw_years):
    cash = player["cash_eur"]
    markets = [cash[market] / mw_years for market in ("fcr", "capacity", "energy", "trading")]
    amounts = " | ".join(
        str(round(eur / 1000)) for eur in [*markets, player["profit_eur_per_mw_year"]]
    )
    use = f"{player['cycles_per_day']:.1f} | {player['share_of_awards_cut']:.1%}"
    return f"| `{name}` | {amounts} | {use} |"


def test_the_tutorials_table_is_what_its_backtest_gives(tutorial):
    scores = json.loads((tutorial[0] / "result/backtest.json").read_text())
    assert (scores["held_out"], scores["days"], scores["size_mw"]) == (True, 31, 20)
    assert scores["generated_series"] == []
    assert set(scores["players"]) == {"policy", "trader", "optimiser", "foresight"}
    rows = [row(name, player, 20 * 31 / 365) for name, player in scores["players"].items()]
    assert "\n".join(rows) in (ROOT / "docs/tutorials/battery.md").read_text(), "\n".join(rows)


def test_the_tutorial_ends_with_tomorrows_fcr_bids(tutorial):
    bids = [line for line in tutorial[1].splitlines() if "NEGPOS_" in line]
    assert len(bids) == 6
    assert all("2024-09-30" in line for line in bids)


def test_the_bidding_guides_commands_give_both_gates_bids(tutorial):
    folder, _ = tutorial
    (folder / "today.market").symlink_to("2024.market")
    printed = shell(folder, *blocks("docs/guides/bidding.md", "sh"))
    assert "NEGPOS_20_24" in printed
    assert "capacity,NEG_20_24," in printed


def test_the_built_in_strategies_scores_to_beat_are_current(tutorial):
    days = "--data 2024.market --range 2024-07-01..2024-09-30"
    scores = json.loads(
        shell(tutorial[0], f"balancing-gym backtest germany-cross-market {days} --json")
    )
    page = (ROOT / "docs/environments/battery.md").read_text()
    assert len(scores["players"]) == 3
    for name, player in scores["players"].items():
        use = f"{player['cycles_per_day']:.2f} | {player['share_of_awards_cut']:.1%}"
        line = f"| `{name}` | {player['profit_eur_per_mw_year'] / 1000:.0f} | {use} |"
        assert line in page, line


def test_the_traders_months_beside_the_index_are_current(tutorial):
    # A run of the same days gives the backtest's trader, without the time of the other players.
    folder, _ = tutorial
    days = "--days 274 --set series.start_day=2024-01-01 --set series.sampling=replay"
    shell(folder, f"balancing-gym run germany-cross-market --data 2024.market {days} --out months")
    profits = pd.read_csv(folder / "months/profits.csv").query("bidder == 'battery'")
    rates = profits.groupby(profits.date.str[:7]).profit_eur.mean() * 365 / 10 / 1000
    line = f"| `trader` | {' | '.join(f'{rate:.0f}' for rate in rates)} |"
    assert line in (ROOT / "docs/market/cross-market.md").read_text(), line
