"""The site builds, its reference is whole, and the pages also work as plain files."""

import json
import re
import subprocess
import sys

import gymnasium
import pytest
import tomli
from test_manual import BINARY, ROOT, VARIABLES, shell

import balancing_gym
import notebooks
from manual import commands, presets, results, rust_types, settings

DOCS = ROOT / "docs"
PAGES = sorted(DOCS.rglob("*.md"))
WORD_LIMIT = 32_000


@pytest.fixture(autouse=True)
def program(monkeypatch):
    monkeypatch.setenv("BALANCING_GYM_BINARY", str(BINARY))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    shell(folder, f"{DOCS}/build {folder}")
    return folder


def test_the_site_has_navigation_and_search(site):
    sidebar = (site / "architecture.html").read_text()
    index = (site / "searchindex.js").read_text()
    for page in PAGES:
        name = page.relative_to(DOCS).with_suffix("")
        assert f'"{name}"' in index
        assert f'href="{name}.html"' in sidebar or name.name == "architecture"


def test_a_broken_link_fails_the_build(tmp_path):
    links = "[page](no-page.md) [heading](index.md#no-heading) [file](no-file.py)"
    (tmp_path / "index.md").write_text(f"# Title\n\n{links}\n")
    [flags] = re.findall(r"^sphinx-build (.*) --conf-dir", (DOCS / "build").read_text(), re.M)
    command = [sys.executable, "-m", "sphinx", *flags.split(), "-c", DOCS / "_site", ".", "out"]
    done = subprocess.run(command, cwd=tmp_path, env=VARIABLES, capture_output=True, text=True)
    assert done.returncode != 0
    assert all(name in done.stderr for name in ("no-page", "no-heading", "no-file"))


def test_the_reference_has_every_flag_call_and_python_name(site):
    flags = {
        f for _, text in commands.helps() for f in re.findall(r"^ {2,6}(--[\w-]+)", text, re.M)
    }
    protos = "".join(file.read_text() for file in ROOT.glob("proto/balancing_gym/*/*.proto"))
    for page, names in [
        ("commands", flags),
        ("grpc", re.findall(r"^ *(?:rpc|message|enum) (\w+)", protos, re.M)),
        ("python", balancing_gym.__all__),
        ("presets", balancing_gym.Client().scenarios()),
    ]:
        words = set(re.findall(r">([\w-]+)<", (site / f"reference/{page}.html").read_text()))
        assert len(names) > 20
        assert set(names) - words == set()


def test_the_reference_has_every_setting_that_a_preset_has():
    listed = {key.path for key in rust_types.keys("scenario::Settings") if not key.is_table}
    with balancing_gym.Client() as client:
        resolved = [tomli.loads(client.describe(name).toml) for name in client.scenarios()]
    used = {key for document in resolved for key, _ in settings.flat(document)}
    # A grid is one setting, which may be written as a table.
    assert {re.sub(r"\.(from|to|count)$", "", key) for key in used} - listed == set()
    assert "| `demand_up_mw` | `200` | MW |" in settings.settings()


def test_the_reference_has_every_key_of_a_runs_json(tmp_path):
    summary = json.loads(shell(tmp_path, "balancing-gym run cartuyvels-line --days 1 --json"))
    listed = [key.path for key in rust_types.keys(results.DOCUMENTS["run"]) if not key.is_table]
    known = "|".join(re.escape(path).replace("NAME", "[^.]+") for path in listed)
    missing = [key for key, _ in settings.flat(summary) if not re.match(rf"({known})(\.|$)", key)]
    assert missing == []


def test_the_features_that_are_explained_are_those_of_the_presets():
    seats = [seat for _, specs in presets.seats().values() for seat in specs.values()]
    seen = {presets.pattern(feature, seat) for seat in seats for feature in seat.features}
    assert presets.MEANINGS.keys() == seen


def test_each_registered_environment_has_a_page():
    text = "".join(page.read_text() for page in DOCS.glob("environments/*.md"))
    described = re.findall(r"<!-- generated: environment (\S+)", text)
    assert set(described) == {name for name in gymnasium.registry if "BalancingGym/" in name}


@pytest.mark.parametrize("name", notebooks.PAGES)
def test_each_notebook_is_its_tutorial(name):
    page = (DOCS / f"tutorials/{name}.md").read_text()
    stored = (DOCS / f"tutorials/{name}.ipynb").read_text()
    assert stored == notebooks.notebook(page), "run python docs/_site/notebooks.py"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_in_the_plain_files():
    broken = []
    for page in [ROOT / "README.md", *PAGES]:
        for path, anchor in re.findall(r"]\((?!http)([^)# ]*)#?([^) ]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_written_pages_stay_short_enough_to_read():
    assert sum(len(page.read_text().split()) for page in [ROOT / "README.md", *PAGES]) < WORD_LIMIT
