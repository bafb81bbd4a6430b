"""The examples in the README and the manual run as written, and their figures are current."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("BALANCING_GYM_BINARY", ROOT / "target/release/balancing-gym"))
EXPORTS = os.environ.get("BALANCING_GYM_DATA")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


VARIABLES = os.environ | {
    "PATH": f"{BINARY.parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONPATH": str(ROOT / "clients/python"),
    "BALANCING_GYM_BINARY": str(BINARY),
}


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, env=VARIABLES, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def shell(folder, script):
    return run(folder, "bash", "-ec", script)


def notebook(folder, name, preamble=""):
    """Runs a tutorial's notebook, which another test holds equal to its page."""
    book = nbformat.read(ROOT / f"docs/tutorials/{name}.ipynb", as_version=4)
    nbformat.validate(book)
    book.cells.insert(0, nbformat.v4.new_code_cell(preamble))
    # The kernel is this interpreter, whichever kernels the user has installed.
    client = nbclient.NotebookClient(book, resources={"metadata": {"path": folder}})
    client.create_kernel_manager().kernel_spec_manager.kernel_dirs = []
    client.execute(env=VARIABLES, cleanup_kc=True)
    outputs = [output for cell in book.cells for output in cell.get("outputs", [])]
    return "".join(output.text for output in outputs if output.get("name") == "stdout")


def test_the_readmes_learner_plays_a_week(tmp_path):
    [example] = blocks("README.md", "python")
    check = "print(truncated.all(), profits.shape, profits.any())"
    assert run(tmp_path, sys.executable, "-c", example + check) == "True (1024,) True\n"


def test_the_readmes_commands_run(tmp_path):
    assert "hindsight" in shell(tmp_path, blocks("README.md", "sh")[0]).lower()
    assert (tmp_path / "result/report.html").is_file()


def test_the_watching_pages_example_writes_a_film(tmp_path):
    run(tmp_path, sys.executable, "-c", *blocks("docs/guides/watching.md", "python"))
    assert (tmp_path / "films/rl-video-episode-0.mp4").stat().st_size > 10_000


def test_the_scenario_pages_examples_run(tmp_path):
    assert "672 hours" in shell(tmp_path, blocks("docs/guides/scenarios.md", "sh")[0])
    (tmp_path / "own.toml").write_text(blocks("docs/guides/scenarios.md", "toml")[0])
    summary = json.loads(shell(tmp_path, "balancing-gym run own.toml --json"))
    assert set(summary["bidders"]) == {"us", "them"}


def test_the_battery_pages_unit_is_a_valid_one(tmp_path):
    [unit] = blocks("docs/market/batteries.md", "toml")
    (tmp_path / "own.toml").write_text(f'[[bidders]]\nname = "us"\n{unit}')
    shell(tmp_path, "balancing-gym run own.toml --days 1 --out out")
    assert pd.read_csv(tmp_path / "out/storage.csv").start_charge_mwh[0] == 20


def test_the_opponents_pages_examples_run(tmp_path):
    printed = run(
        tmp_path, sys.executable, "-c", "".join(blocks("docs/guides/opponents.md", "python"))
    )
    assert printed.startswith("bsp1 ")
    assert "['bsp1', 'bsp2'] " in printed


@pytest.mark.skipif(not EXPORTS, reason="BALANCING_GYM_DATA names no folder of exports")
def test_the_comparison_with_the_german_market_is_current(tmp_path):
    for link, name in [
        ("2021.csv", "energy-charts-de-2021.csv"),
        ("2022.csv", "energy-charts-de-2022.csv"),
        ("afrr.csv", "smard-afrr-2021-2022-en.csv"),
    ]:
        (tmp_path / link).symlink_to(Path(EXPORTS, "exports", name))
    [command] = blocks("docs/market/batteries.md", "sh")
    model = json.loads(shell(tmp_path, command.strip() + " --json"))
    rows = pd.read_csv(tmp_path / "afrr.csv", sep=";", thousands=",", na_values="-")[: 260 * 96]

    def observed(volume, price):
        known = rows[[volume, price]].dropna()
        return (known[volume] * known[price]).sum() / known[volume].sum()

    page = (ROOT / "docs/market/batteries.md").read_text()
    for side, mark, sign in [("up", "(+)", 1), ("down", "(-)", -1)]:
        capacity = 4 * observed(f"Volume procured {mark}[MW]", f"Procurement price {mark}[€/MW]")
        energy = sign * observed(f"Volume activated {mark}[MWh]", f"Activation price {mark}[€/MWh]")
        for market, price in [("capacity", capacity), ("energy", energy)]:
            [row] = re.findall(rf"^\| {market} {side}, .*", page, re.M)
            assert row.endswith(f"| {model[market][side]['mean_price']:.1f} | {price:.1f} |")


@pytest.mark.parametrize("pricing", ["marginal", "pay_as_bid"])
def test_the_table_of_the_solved_auction_is_current(tmp_path, pricing):
    command = f"balancing-gym theory energy-auction elba20-3rl --set energy.pricing={pricing}"
    solved = json.loads(shell(tmp_path, f"{command} --json"))
    up, down = solved["energy"]["up"], solved["energy"]["down"]
    row = (
        f"| {up['cost_eur'] / 1e6:.1f} / {down['cost_eur'] / 1e6:.1f} "
        f"| {up['mean_marginal_price']:.0f} / {down['mean_marginal_price']:.0f} "
        f"| {solved['deviation_gain_share']:.1%} | {solved['played_deviation_gain_share']:.1%} |"
    )
    assert row in (ROOT / "docs/research/energy-auction.md").read_text()
