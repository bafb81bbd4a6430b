"""Reports made by the real binary, opened in Chromium.

BALANCING_GYM_BINARY names the binary and CHROMIUM the browser, if they are not in their usual
places.
"""

import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

pytest.register_assert_rewrite("legibility")

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("BALANCING_GYM_BINARY", ROOT / "target/release/balancing-gym"))
MARKUP = "<img src=x onerror=alert(1)></svg>&amp;"
NAMES = f"""
days = 2
[[bidders]]
name = "{MARKUP}"
seat = true
units = [{{ name = "</title><script>", capacity_mw = 300, cost_eur_per_mwh = 10 }}]
[[bidders]]
name = "{"W" * 60}"
units = [{{ name = "Süd", capacity_mw = 300, cost_eur_per_mwh = 70 }}]
"""
TRAINING = "train elba21-tc-sb --years 0.05 --out bsp2.policy"
QUICK_EVALUATION = "--days 2 --search-days 2 --hindsight-products 4 --best-response-years 0.02"
COMMANDS = {
    "run": "run elba21-tc-sb-vol --days 14 --set bidders.bsp2.strategy=random",
    "names": "run names.toml",
    "batteries": "run germany --days 10",
    "listed": "run germany-2024 --days 2",
    "zones": "run cartuyvels-line --days 2",
    "evaluation": f"evaluate elba21-tc-sb --policy bsp2.policy {QUICK_EVALUATION}",
    "elba21": "study elba21 --days 1 --seeds 2",
    "elba20": "study elba20 --days 1 --seeds 1",
}


@dataclass
class Made:
    folder: Path
    json: dict


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    """The output of one of COMMANDS, which runs once."""
    root = tmp_path_factory.mktemp("reports")
    (root / "names.toml").write_text(NAMES, encoding="utf-8")
    subprocess.run([BINARY.resolve(), *TRAINING.split()], cwd=root, check=True)
    outputs = {}

    def make(name):
        if name not in outputs:
            command = [BINARY.resolve(), *COMMANDS[name].split(), "--json", "--out", name]
            result = subprocess.run(command, cwd=root, stdout=subprocess.PIPE, check=True)
            outputs[name] = Made(root / name, json.loads(result.stdout))
        return outputs[name]

    return make


@pytest.fixture(params=COMMANDS)
def each_report(request):
    return request.param


@pytest.fixture
def markup():
    return MARKUP


@pytest.fixture
def names_scenario():
    return NAMES


@pytest.fixture
def binary():
    return BINARY


@pytest.fixture(scope="session")
def browser():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "install Chromium, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, made):
    """Opens a page. Any request but its own, any dialog and any console message fails the test."""
    contexts, surprises = [], []

    def open_page(name, file="report.html", width=1280, scheme="light"):
        url = (made(name).folder / file).as_uri()
        viewport = {"width": width, "height": 900}
        contexts.append(browser.new_context(viewport=viewport, color_scheme=scheme, offline=True))
        page = contexts[-1].new_page()
        page.on("request", lambda request: request.url == url or surprises.append(request.url))
        for event in ("console", "dialog", "pageerror"):
            page.on(event, lambda surprise: surprises.append(surprise))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not surprises
