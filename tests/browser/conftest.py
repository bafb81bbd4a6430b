"""Reports and live pages made by the real binary, opened in Chromium.

BALANCING_GYM_BINARY names the binary and CHROMIUM the browser, if they are not in their usual
places.
"""

import contextlib
import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import balancing_gym

pytest.register_assert_rewrite("legibility")
expect.set_options(timeout=30_000)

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
CROWD = "days = 3\n" + "".join(
    f"""
[[bidders]]
name = "bsp{number}"
seat = {str(number == 13).lower()}
units = [{{ name = "a", capacity_mw = 60, cost_eur_per_mwh = {5 * number} }}]
"""
    for number in range(14)
)
HOURS = (datetime(2024, 5, 19) + timedelta(hours=hour) for hour in range(24 * 43))
PRICES = "time,price\n" + "".join(f"{at:%Y-%m-%dT%H:%M}+01:00,{40 + at.hour}\n" for at in HOURS)
TRAINING = "train elba21-tc-sb --years 0.05 --out bsp2.policy"
QUICK_EVALUATION = "--days 2 --search-days 2 --hindsight-products 4 --best-response-years 0.02"
COMMANDS = {
    "run": "run elba21-tc-sb-vol --days 14 --set bidders.bsp2.strategy=random",
    "names": "run names.toml",
    "batteries": "run germany --days 10",
    "listed": "run germany-2024 --days 2",
    "trader": "run germany-cross-market --days 3",
    "spikes": "run germany-2024 --days 60",
    "dates": "run germany --days 10 --prices prices.csv --set series.start_day=2024-06-23",
    "crowd": "run crowd.toml",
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
    for name, text in [("names.toml", NAMES), ("crowd.toml", CROWD), ("prices.csv", PRICES)]:
        (root / name).write_text(text, encoding="utf-8")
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


@dataclass
class Site:
    address: str
    url: str
    process: subprocess.Popen


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(binary, stack):
    def start(*flags, replacing=None):
        grpc = web = "127.0.0.1:0"
        if replacing:
            replacing.process.wait()
            grpc, web = replacing.address, replacing.url.partition("//")[2]
        command = [binary, "serve", "--listen", grpc, "--web-listen", web]
        command += ["--exit-with-stdin", "--log-level", "warn", *flags]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        process = stack.enter_context(subprocess.Popen(command, text=True, **pipes))
        return Site(*(process.stdout.readline().split()[-1] for _ in range(2)), process)

    return start


@pytest.fixture
def open_page(browser, stack):
    """A request to another site, a dialog or an error in the script fails the test."""
    surprises = []

    def open_page(site, place="", width=1400, scheme="light"):
        viewport = {"width": width, "height": 900}
        context = browser.new_context(
            viewport=viewport, color_scheme=scheme, ignore_https_errors=True
        )
        stack.callback(context.close)
        page = context.new_page()
        page.on("request", lambda it: it.url.startswith(site.url) or surprises.append(it.url))
        page.on("console", lambda it: "Failed to load" in it.text or surprises.append(it.text))
        for event in ("dialog", "pageerror"):
            page.on(event, lambda surprise: surprises.append(surprise))
        page.goto(f"{site.url}/#{place}")
        return page

    yield open_page
    assert not surprises


@pytest.fixture
def start(stack):
    def start(site, size=2, task="energy", **keywords):
        envs = balancing_gym.MultiAgentVectorEnv(size, task, address=site.address, **keywords)
        stack.enter_context(envs).reset(seed=1)
        return envs

    return start
