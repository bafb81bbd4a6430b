"""The tutorial runs as written, and what it says of its policy holds."""

import json
import shutil
from importlib.util import find_spec

import pytest
from test_manual import ROOT, notebook


@pytest.mark.skipif(not find_spec("torch"), reason="it needs torch, which --full installs")
def test_the_tutorial_trains_a_policy_that_beats_the_best_constant_action(tmp_path):
    shutil.copy(ROOT / "examples/ppo.py", tmp_path)
    strict = "import warnings; warnings.filterwarnings('error', module='__main__')"
    printed = notebook(tmp_path, "first-bidder", strict)

    scores = json.loads((tmp_path / "scores/evaluation.json").read_text())
    seat = scores["seats"]["bsp2"]
    assert scores["held_out"]
    assert seat["profit_eur"] > seat["best_constant_profit_eur"] > 10 * seat["true_cost_profit_eur"]
    assert float(printed.split()[-1]) > 2
    assert ">policy<" in (tmp_path / "week/report.html").read_text()
